"""Validation errors in words that name the field and the cause."""

from collections.abc import Mapping

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from epirb.model.text import shown

_MOST = 8
_CAUSES = {
    "missing": "is required",
    "string_too_short": "is empty",
    "string_too_long": "is over the limit of {max_length} characters",
    "string_unicode": "is not valid Unicode text",
    "model_type": "should be an object with named fields",
    "dict_type": "should be an object with named fields",
    "extra_forbidden": "is not a known field",
    "literal_error": "{value} is not {expected}",
    "enum": "{value} is not {expected}",
    "bool_parsing": "{value} is not yes or no",
    "bool_type": "{value} is not yes or no",
    "int_parsing": "{value} is not a whole number",
    "int_from_float": "{value} is not a whole number",
    "finite_number": "{value} is not a number",
    "less_than_equal": "{value} is over {le}",
    "greater_than_equal": "{value} is under {ge}",
}


def describe(error: ValidationError, places: Mapping[str, str] | None = None) -> str:
    """`places` gives the words for a field, such as its column, in place of its path."""
    problems = []
    for problem in error.errors(include_url=False)[:_MOST]:
        path = [str(part) for part in problem["loc"]]
        prefixes = (".".join(path[:length]) for length in range(len(path), 0, -1))
        field = next((places[each] for each in prefixes if each in places), None) if places else None
        field = field or ".".join(path)
        problems.append(f"{field}: {_cause(problem)}" if field else _cause(problem))
    if error.error_count() > _MOST:
        problems.append(f"and {error.error_count() - _MOST} more")
    return "; ".join(problems)


def _cause(problem: ErrorDetails) -> str:
    wording, given = _CAUSES.get(problem["type"]), problem["input"]
    if wording is None:
        return problem["msg"].removeprefix("Value error, ")
    # An object or a list in the wrong place may hold an owner's details, and a cause may be logged.
    value = shown(given) if isinstance(given, str | int | float) else "this"
    return wording.format(value=value, **problem.get("ctx", {}))
