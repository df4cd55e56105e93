"""Recognises a file's form by its content, and reads it."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, Literal

from pydantic import BaseModel

from epirb.model.capture import Capture
from epirb.readers.columns import Vocabulary
from epirb.readers.decoders import known_decoder
from epirb.readers.json_items import is_json
from epirb.readers.json_records import json_rows
from epirb.readers.labelled import decoder_rows, label_score, labelled_rows
from epirb.readers.lines import has_receiver_lines, line_rows
from epirb.readers.options import ReadOptions
from epirb.readers.rows import Row, TableRow, UnreadableFileError
from epirb.readers.source import File, Source, open_source
from epirb.readers.tables import find_tables, readable_sheets, table_rows
from epirb.readers.validation import ModelT, Validator

Form = Literal["json", "decoder", "labelled", "lines", "table"]


def read_table(file: File, options: ReadOptions | None = None) -> Iterator[TableRow]:
    """Every row that is not empty, titles and header included, of a text table or of each visible sheet."""
    with open_source(file, options) as source:
        for rows in readable_sheets(source).values():
            yield from rows()


def read_captures(file: File, options: ReadOptions | None = None) -> Iterator[Row[Capture]]:
    """Captures from a file in any form. Raises UnreadableFileError if it has no row at all, good or bad."""
    return read_records(Capture, file, options)


def read_records(model: type[ModelT], file: File, options: ReadOptions | None = None) -> Iterator[Row[ModelT]]:
    """Records from JSON or a table. Raises UnreadableFileError if it has no row at all, good or bad."""
    with open_source(file, options) as source:
        rows = _rows(source, Validator(model, source.options, source.warnings))
        if (first := next(rows, None)) is None:
            raise UnreadableFileError(f"the file holds no {'captures' if model is Capture else 'records'}")
        yield first
        yield from rows


def form_of(source: Source, model: type[BaseModel] = Capture) -> Form:
    return _recognise(source, Vocabulary(model, source.options.mapping))[0]


def _rows(source: Source, validator: Validator[Any]) -> Iterator[Row[Any]]:
    return _recognise(source, Vocabulary(validator.model, source.options.mapping))[1](validator)


def _recognise(source: Source, vocabulary: Vocabulary) -> tuple[Form, Callable[[Validator[Any]], Iterator[Row[Any]]]]:
    head = "" if source.is_workbook else source.head
    may_be_a_log = vocabulary.model is Capture and bool(head)
    if is_json(head) and not (may_be_a_log and _mixes_json_and_lines(head)):
        return "json", partial(json_rows, source, vocabulary)
    mapped = source.options.mapping and source.options.mapping.columns
    if may_be_a_log and not mapped and (decoder := known_decoder(head)):
        return "decoder", partial(decoder_rows, source, decoder)
    tables = find_tables(source, vocabulary)
    columns = max((table.score for table in tables), default=0)
    if may_be_a_log and columns < 3 and label_score(head, vocabulary) > max(1, columns):
        return "labelled", partial(labelled_rows, source, vocabulary)
    if may_be_a_log and not columns and has_receiver_lines(head):
        return "lines", lambda _: line_rows(source)
    return "table", partial(table_rows, source, tables, vocabulary)


def _mixes_json_and_lines(head: str) -> bool:
    return not head.lstrip().startswith(("{", "[")) and has_receiver_lines(head.lstrip().partition("\n")[0])
