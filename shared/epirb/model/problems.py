"""Validation errors in words that name the field and the cause."""

from pydantic import ValidationError

_MOST = 8


def describe(error: ValidationError) -> str:
    problems = []
    for problem in error.errors(include_url=False, include_input=False)[:_MOST]:
        field = ".".join(str(part) for part in problem["loc"])
        cause = problem["msg"].removeprefix("Value error, ")
        if problem["type"] == "missing":
            cause = "is required"
        problems.append(f"{field}: {cause}" if field else cause)
    if error.error_count() > _MOST:
        problems.append(f"and {error.error_count() - _MOST} more")
    return "; ".join(problems)
