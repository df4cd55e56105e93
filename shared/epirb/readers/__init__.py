"""One reader for every way in. It recognises a file's form by its content, and streams it."""

from epirb.readers.lines import LineReader
from epirb.readers.mapping import FileMapping
from epirb.readers.options import ReadOptions
from epirb.readers.reading import read_captures, read_records, read_table
from epirb.readers.rows import Row, TableRow, UnreadableFileError
from epirb.readers.source import File
from epirb.readers.templates import template

__all__ = [
    "File",
    "FileMapping",
    "LineReader",
    "ReadOptions",
    "Row",
    "TableRow",
    "UnreadableFileError",
    "read_captures",
    "read_records",
    "read_table",
    "template",
]
