"""Recognises a file's form by its content, and reads it."""

import json
from collections.abc import Iterator
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from epirb.model.capture import Capture
from epirb.model.problems import describe
from epirb.readers.delimited import delimited_rows
from epirb.readers.options import ReadOptions
from epirb.readers.rows import Row, TableRow
from epirb.readers.source import File, open_source

ModelT = TypeVar("ModelT", bound=BaseModel)


def read_table(file: File, options: ReadOptions | None = None) -> Iterator[TableRow]:
    """Every row that is not empty, titles and header included."""
    with open_source(file, options) as source:
        yield from delimited_rows(source)


def read_lines(file: File, options: ReadOptions | None = None) -> Iterator[tuple[int, str]]:
    """A text file's numbered lines, whatever its encoding and line ends."""
    with open_source(file, options) as source:
        yield from source.lines()


def read_captures(file: File, options: ReadOptions | None = None) -> Iterator[Row[Capture]]:
    return read_records(Capture, file, options)


def read_records(model: type[ModelT], file: File, options: ReadOptions | None = None) -> Iterator[Row[ModelT]]:
    def row(number: int, raw: Any) -> Row[ModelT]:
        try:
            return Row(number, model.model_validate(raw), raw=raw)
        except ValidationError as error:
            return Row(number, error=describe(error), raw=raw)

    with open_source(file, options) as source:
        if source.head.lstrip().startswith(("{", "[")):
            try:
                whole = json.load(source.text())
            except ValueError:
                for number, line in source.lines():
                    try:
                        if line.strip():
                            yield row(number, json.loads(line))
                    except ValueError as error:
                        yield Row(number, error=f"not JSON: {error}", raw=line.encode())
            else:
                yield from (row(n, each) for n, each in enumerate(whole if isinstance(whole, list) else [whole], 1))
            return
        rows = delimited_rows(source)
        header = next(rows).cells
        lists = {name for name, field in model.model_fields.items() if field.default_factory is list}
        for each in rows:
            pairs = zip(header, each.cells, strict=False)
            yield row(each.number, {k: v.split(";") if k in lists else v for k, v in pairs if v})
