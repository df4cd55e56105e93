"""What a value cannot say for itself, and its file can."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import tzinfo


@dataclass(frozen=True, slots=True)
class Conventions:
    """The context of a validation. The functions are called only for a value in doubt: they may read the whole file."""

    zone: tzinfo | None = None
    date_order: Callable[[], str | None] = lambda: None
    decimal_mark: Callable[[], str | None] = lambda: "."
    stated_order: bool = False
    """The date order was given, so a date that can only be read the other way is an error."""


_PLAIN = Conventions()


def conventions_in(context: object) -> Conventions:
    return context if isinstance(context, Conventions) else _PLAIN
