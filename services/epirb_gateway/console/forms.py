"""A form as it was typed, and what is wrong with it."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from types import TracebackType
from typing import Any, Self

from pydantic import ValidationError

from epirb.model.problems import describe
from epirb_gateway.problems import Problem

_CORRECTABLE = (401, 403, 409, 422, 429)
_NEXT_FIELD = re.compile(r"; (?=[a-z0-9_.]+: )")


@dataclass
class Form:
    """`with form:` turns a refusal into errors on the form, so that the page is shown again with nothing lost."""

    values: dict[str, str] = field(default_factory=dict)
    errors: dict[str, str] = field(default_factory=dict)
    """By the field's name. The empty name is the form as a whole."""
    refusal: Problem | None = None

    def __getitem__(self, name: str) -> str:
        return self.values.get(name, "").strip()

    def filled(self, *names: str) -> dict[str, Any]:
        """Those of the fields that are not blank. `label.maker` becomes `{"label": {"maker": …}}`."""
        tree: dict[str, Any] = {}
        for name in filter(self.__getitem__, names):
            *parents, leaf = name.split(".")
            branch = tree
            for parent in parents:
                branch = branch.setdefault(parent, {})
            branch[leaf] = self[name]
        return tree

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, trace: TracebackType | None) -> bool:
        if isinstance(error, ValidationError):
            error = Problem(422, describe(error))
        if not (isinstance(error, Problem) and error.status in _CORRECTABLE):
            return False
        self.refusal = error
        for complaint in _NEXT_FIELD.split(error.detail):
            path, _, cause = complaint.partition(": ")
            if name := next((name for name in self.values if f"{path}.".startswith(f"{name}.")), None):
                self.errors.setdefault(name, cause)
            else:
                self.errors[""] = f"{self.errors.get('', '')} {complaint}".strip()
        return True


def as_typed(data: Mapping[str, Any], prefix: str = "") -> dict[str, str]:
    """The reverse of `Form.filled`, from a model's JSON form."""
    values: dict[str, str] = {}
    for name, value in data.items():
        match value:
            case None:
                pass
            case dict():
                values |= as_typed(value, f"{prefix}{name}.")
            case bool():
                values[prefix + name] = str(value).lower()
            case list():
                values[prefix + name] = "; ".join(map(str, value))
            case _:
                values[prefix + name] = str(value).removesuffix(".0") if isinstance(value, float) else str(value)
    return values
