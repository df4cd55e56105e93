"""Cuts JSON into its objects, so that a file of any size streams and a syntax error spoils only its own object."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from epirb.readers.rows import MAX_NESTING, MAX_ROW_CHARACTERS, MAX_ROWS, UnreadableFileError
from epirb.readers.source import Source

_PREAMBLE = r"(?:\s|//[^\n]*\n|```[^\n]*\n)*+"
_STRING = r'"(?:[^"\\\n]|\\.)*+"'
_START = re.compile(rf'{_PREAMBLE}(?:\{{|\[\s*(?:[{{\["\]]|$|(?:null|true|false|-?[0-9.]+)\s*[,\]]))')
_ARRAY = re.compile(rf"{_PREAMBLE}\[")
_ONE_A_LINE = re.compile(r"^\{.*\}[ \t]*$", re.MULTILINE)
_PAIR = rf"{_STRING}\s*:\s*(?:{_STRING}|[\w.+-]+)\s*,\s*"
_WRAPPER = re.compile(rf"{_PREAMBLE}\{{\s*(?P<before>(?:{_PAIR})*)\"(?P<name>[\w -]+)\"\s*:\s*\[(?=\s*\{{)")
_TO_BRACKET = re.compile(rf'(?:[^"{{}}\[\]]++|{_STRING}|"[^\n]*+\n)*+([{{}}\[\]])')
_BETWEEN = re.compile(r"(?:[\s,\]\ufeff\x1a\0]|//[^\n]*|```[^\n]*)*+")
_NEXT_ARRAY = re.compile(r"\[(?=\s*\{)")
_SCALAR = re.compile(rf"{_STRING}|[^,{{\[\n]+")


class Item(NamedTuple):
    number: int
    text: str
    error: str | None = None


def is_json(head: str) -> bool:
    return bool(_START.match(head) or re.search(r'^\{".*\}$', head[:4096], re.MULTILINE))


def json_items(source: Source, fields: frozenset[str]) -> Iterator[Item]:
    """`fields` tells a record from a wrapper round a list of records, such as `{"items": […]}`."""
    head = source.head
    wrapper = _WRAPPER.match(head)
    if wrapper and not {wrapper["name"], *re.findall(r'"(\w+)"\s*:', wrapper["before"])} & fields:
        return _by_brackets(source, wrapper.end(), wrapped=True)
    if (array := _ARRAY.match(head)) and not re.match(r"[^{\n]*\][ \t]*\n\{", head):
        return _by_brackets(source, array.end(), wrapped=False)
    if _ONE_A_LINE.search(head) and not re.search(r"^[ \t]*\}", head, re.MULTILINE):
        return _by_lines(source)
    return _by_brackets(source, 0, wrapped=False)


def _by_lines(source: Source) -> Iterator[Item]:
    for number, line in source.lines():
        if len(line) > MAX_ROW_CHARACTERS:
            yield Item(number, line, f"the line is over the limit of {MAX_ROW_CHARACTERS:,} characters")
        elif (text := line.strip().removesuffix(",")) and not text.startswith("//"):
            while "}{" in text and text[0] == "{" and (end := _end_of_value(text, 0)) < len(text):
                yield Item(number, text[:end])
                text = text[end:]
            yield Item(number, text)


def nests_too_deeply(text: str) -> bool:
    if text.count("{") + text.count("[") <= MAX_NESTING:
        return False
    depth = position = 0
    while depth <= MAX_NESTING and (found := _TO_BRACKET.match(text, position)):
        depth, position = depth + (1 if found[1] in "{[" else -1), found.end()
    return depth > MAX_NESTING


def _by_brackets(source: Source, start: int, *, wrapped: bool) -> Iterator[Item]:
    file = source.text()
    text = file.read(2 * MAX_ROW_CHARACTERS).lstrip("\ufeff")
    position, number, ended = start, 0, False
    while True:
        if not ended and len(text) - position <= MAX_ROW_CHARACTERS:
            more = file.read(2 * MAX_ROW_CHARACTERS)
            text, position, ended = text[position:] + more, 0, not more
        gap = _BETWEEN.match(text, position)
        assert gap
        if gap.end() > position:
            position = gap.end()
            if wrapped and "]" in gap[0]:
                break
            continue
        if position == len(text):
            break
        # Files that are each an array may have been joined end to end.
        if another := _NEXT_ARRAY.match(text, position):
            position = another.end()
            continue
        if (number := number + 1) > MAX_ROWS:
            raise UnreadableFileError(f"the file is over the limit of {MAX_ROWS:,} records: split it")
        end = _end_of_value(text, position)
        if end - position > MAX_ROW_CHARACTERS:
            raise UnreadableFileError(
                f"record {number} is never closed, or is over the limit of {MAX_ROW_CHARACTERS:,} characters."
                " The rest of the file was not read"
            )
        yield Item(number, text[position:end])
        position = end
    if wrapped and re.search(r"\[\s*\{", text[position:]):
        raise UnreadableFileError("the file holds a second list, which was not read: put each in a file of its own")


def _end_of_value(text: str, position: int) -> int:
    if text[position] not in "{[":
        scalar = _SCALAR.match(text, position)
        return scalar.end() if scalar else position + 1
    depth = 0
    while found := _TO_BRACKET.match(text, position):
        depth, position = depth + (1 if found[1] in "{[" else -1), found.end()
        if not depth:
            return position
    return len(text)
