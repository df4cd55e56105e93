"""What a reader gives back, and the limits past which it refuses."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

ValueT = TypeVar("ValueT")

MAX_FILE_BYTES = 1024**3
MAX_UNPACKED_BYTES = 1024**3
MAX_ROWS = 5_000_000
MAX_ROW_CHARACTERS = 500_000
MAX_COLUMNS = 2000
MAX_NESTING = 32


class UnreadableFileError(ValueError):
    """The file as a whole cannot be read, or the rest of it cannot. Rows given before this was raised stand."""


@dataclass(slots=True)
class Row(Generic[ValueT]):
    """A value, or the reason why there is none."""

    number: int
    """The line of a text file, the row of a sheet, or the place in a JSON array, from 1."""
    value: ValueT | None = None
    error: str | None = None
    raw: Mapping[str, Any] | bytes = b""
    """The fields before validation, or the text where there were none: enough to find a live burst in a bad row."""
    warnings: tuple[str, ...] = ()
    """Those about the whole file come once, on its first row, whether or not that row is good."""


@dataclass(slots=True)
class TableRow:
    """A row that is not empty. Cells are trimmed text; a spreadsheet's dates are in ISO 8601."""

    number: int
    cells: list[str]
    sheet: str | None = None
    error: str | None = None
    """Why the line could not be split into cells. Its text is then the only cell."""


@dataclass(slots=True)
class Draft:
    """A row as its form gives it, before validation."""

    number: int
    raw: dict[str, Any] | bytes
    error: str | None = None
    warnings: tuple[str, ...] = ()
    places: Mapping[str, str] | None = None
    """The column of each field, for errors."""

    def fail(self, cause: str) -> None:
        self.error = f"{self.error}; {cause}" if self.error else cause
