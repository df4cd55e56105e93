"""One reader for every way in. It recognises a file's form by its content, and streams it."""

from epirb.readers.mapping import FileMapping
from epirb.readers.options import ReadOptions
from epirb.readers.reading import read_captures, read_lines, read_records, read_table
from epirb.readers.rows import Row, TableRow, UnreadableFileError
from epirb.readers.source import File

__all__ = [
    "File",
    "FileMapping",
    "ReadOptions",
    "Row",
    "TableRow",
    "UnreadableFileError",
    "read_captures",
    "read_lines",
    "read_records",
    "read_table",
]
