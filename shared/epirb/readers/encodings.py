"""Which character set a text file is in."""

import codecs
import re
from collections.abc import Callable
from typing import IO

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_STRAY_BYTES = "epirb.stray-bytes"
_WORD = re.compile(r"[A-Za-z]{0,20}[^\x00-\x7f](?:[A-Za-z]|[^\x00-\x7f]){0,40}")


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_STRAY_BYTES, _as_windows_1252)


def error_handler(encoding: str) -> str:
    """A stray byte in UTF-8 is nearly always a letter that was pasted in on Windows."""
    return _STRAY_BYTES if encoding == "utf-8" else "replace"


def detect_encoding(file: IO[bytes], stated: str | None) -> tuple[str, str | None]:
    """The encoding, and a warning if it had to be inferred or does not fit."""
    head = file.read(4096)
    marked = next((encoding for mark, encoding in _MARKS if head.startswith(mark)), None)
    encoding = marked or stated or _unmarked_utf16(head) or "utf-8"
    file.seek(0)
    sample = _first_misfit(file, encoding)
    if sample is None:
        return encoding, None
    fits = {} if marked or stated or encoding != "utf-8" else {page: _fit(sample, page) for page in _CODE_PAGES}
    best = [page for page, fit in fits.items() if fit == max(fits.values())]
    if not best or (fits[best[0]] < 1 and _is_mostly_utf8(sample)):
        return encoding, f"Some bytes are not valid {encoding}: check the names in this file."
    rival = f" It could also be {_example(sample, best[1])}." if best[1:] and fits[best[0]] else ""
    taken = f"The file is not Unicode, and was read as {_example(sample, best[0])}."
    return best[0], f"{taken}{rival} If that is wrong, give the encoding."


def _example(sample: bytes, encoding: str) -> str:
    word = _WORD.search(sample.decode(encoding, "replace"))
    return f"{encoding}, which gives {word[0]!r}" if word else encoding


def _unmarked_utf16(head: bytes) -> str | None:
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 > 4 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _first_misfit(file: IO[bytes], encoding: str) -> bytes | None:
    """The lines around the first byte that does not decode."""
    decoder = codecs.getincrementaldecoder(encoding)()
    while block := file.read(1 << 16) + file.readline(1 << 12):
        try:
            decoder.decode(block)
        except UnicodeError:
            return b"\n".join(line for line in block.splitlines() if not line.isascii())[: 1 << 14]
    return None


def _is_mostly_utf8(sample: bytes) -> bool:
    """Legacy East Asian text is valid UTF-8 here and there, but hardly ever for most of its bytes."""
    text = sample.decode("utf-8", "surrogateescape")
    stray = len(re.findall("[\udc80-\udcff]", text))
    return len(re.findall("[^\x00-\x7f]", text)) - stray > stray


def _common(encoding: str, *ranges: tuple[int, int], longest: int = 100) -> Callable[[str], bool]:
    """Each East Asian standard keeps its everyday characters in one range of codes."""

    def fits(word: str) -> bool:
        codes = [int.from_bytes(letter.encode(encoding, "replace")) for letter in word if not letter.isascii()]
        return 1 < len(codes) <= longest and all(any(low <= code <= high for low, high in ranges) for code in codes)

    return fits


def _spelt(pattern: str) -> Callable[[str], bool]:
    return lambda word: bool(re.fullmatch(pattern, word))


# A tie goes to the earlier. Korean's codes lie inside Chinese's, so it comes first, but only it puts spaces in.
_CODE_PAGES: dict[str, Callable[[str], bool]] = {
    "cp1252": _spelt(r"(?!.*[^A-Za-z]{3})(?=.*[A-Za-z]|.$)[A-Za-zÀ-ÖØ-öø-ÿŠšŽžŒœ°µ±€£–—‘’“”\xa0]+"),
    "cp1251": _spelt("[А-ЯЁ]?[а-яё]+|№"),
    "cp949": _common("cp949", (0xA1A1, 0xA3FE), (0xB0A1, 0xC8FE), longest=7),
    "gbk": _common("gb2312", (0xA1A1, 0xA3FE), (0xB0A1, 0xD7F9)),
    "cp950": _common("cp950", (0xA140, 0xC67E)),
    "cp932": _common("cp932", (0x8140, 0x8396), (0x889F, 0x9872)),
}


def _fit(sample: bytes, encoding: str) -> float:
    words = _WORD.findall(sample.decode(encoding, "replace"))
    # Ships' names are written in capitals, and Cyrillic capitals are also valid Chinese: weak evidence.
    weak = sum(encoding == "cp1251" and bool(re.fullmatch("[А-ЯЁ]{2,}", word)) for word in words)
    return (sum(map(_CODE_PAGES[encoding], words)) + 0.9 * weak) / (len(words) or 1)
