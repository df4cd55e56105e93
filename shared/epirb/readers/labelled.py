"""Text in which each line is a label and its value, and each block of lines is a burst."""

from collections.abc import Iterator

from epirb.model.capture import Capture
from epirb.readers.columns import Vocabulary
from epirb.readers.decoders import Blocks, Decoder, label_and_value
from epirb.readers.fields import Kind
from epirb.readers.frames import FRAME
from epirb.readers.layout import layouts
from epirb.readers.lines import numbered_id, time_of_file
from epirb.readers.rows import MAX_COLUMNS, Draft, Row
from epirb.readers.source import Source
from epirb.readers.validation import Validator, conventions_of, in_utc


def _pairs(lines: Iterator[tuple[int, str]]) -> Iterator[tuple[int, str, str]]:
    return ((number, *label_and_value(line)) for number, line in lines if line.strip())


def label_score(head: str, vocabulary: Vocabulary) -> int:
    """How many fields the first lines' labels name."""
    return vocabulary.score([label for _, label, _ in _pairs(enumerate(head.split("\n", 200)[:200]))])


def decoder_rows(source: Source, decoder: Decoder, validator: Validator[Capture]) -> Iterator[Row[Capture]]:
    validator.conventions = conventions_of(source.options, order=decoder.date_order)
    time, assumed = time_of_file(source)
    for draft in _decoder_drafts(source, Blocks(decoder)):
        if isinstance(draft.raw, dict) and not draft.raw.get("captured_at"):
            draft.raw |= {"captured_at": time, "id": numbered_id(draft.number, time, draft.raw)}
            source.warnings += [assumed] if assumed else []
            assumed = None
        yield validator.row(draft)


def _decoder_drafts(source: Source, blocks: Blocks) -> Iterator[Draft]:
    for number, line in source.lines():
        yield from blocks.feed(number, line)
    yield from blocks.flush()


def labelled_rows(source: Source, vocabulary: Vocabulary, validator: Validator[Capture]) -> Iterator[Row[Capture]]:
    """Any other tester's export. A block ends where one of its labels comes again, or the file's first label does."""

    def scan(kinds: tuple[Kind, ...]) -> Iterator[str]:
        for _, label, value in _pairs(source.lines()):
            if (field := vocabulary.column(label).field) and field.kind in kinds:
                yield value

    conventions = conventions_of(source.options, scan, usual_mark=None)
    layout_of = layouts(vocabulary, source.warnings, "label")
    for number, labels, values in _blocks(source, vocabulary):
        layout = layout_of(tuple(labels))
        validator.conventions = in_utc(conventions) if layout.in_utc else conventions
        yield validator.row(layout.draft(number, values))


def _blocks(source: Source, vocabulary: Vocabulary) -> Iterator[tuple[int, list[str], list[str]]]:
    start, first = 0, None
    labels: list[str] = []
    values: list[str] = []
    for number, label, value in _pairs(source.lines()):
        if not label:
            # Headings and rules are dropped, but not a message on a line of its own.
            if not FRAME.search(value):
                continue
            label = "line with no label"
        first = first or label
        understood = vocabulary.column(label).field is not None
        if (understood and label in labels) or (labels and label == first) or len(labels) >= MAX_COLUMNS:
            yield start, labels, values
            labels, values = [], []
        start = start if labels else number
        labels.append(label)
        values.append(value)
    if labels:
        yield start, labels, values
