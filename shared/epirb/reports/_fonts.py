"""The packaged fonts, and text that they can print. PDF/A refuses a character that has no glyph."""

import re
import unicodedata
from functools import cache
from importlib.resources import files

FONT_FILES = (
    str(files("fontpkg_noto_sans") / "files" / "NotoSans[wdth,wght].ttf"),
    str(files("noto_cjk_sans_jp_regular") / "NotoSansCJKjp-Regular.otf"),
)
NO_GLYPH = "□"

# Longer than any Hex ID, and too wide for a narrow column.
_UNBROKEN = re.compile(r"[^\s\u2e80-\ud7ff]{25,}")
_BREAK = "\u200b"


@cache
def _characters(font_file: str) -> frozenset[int]:
    from fontTools.ttLib import TTFont

    with TTFont(font_file, lazy=True) as font:
        # Only the code points matter, and reading the glyphs' real names is slow.
        font.setGlyphOrder([str(number) for number in range(font["maxp"].numGlyphs)])
        return frozenset(font.getBestCmap())


def _printed(character: str) -> str:
    if " " <= character <= "~" or "¡" <= character <= "¬" or "®" <= character <= "ÿ":
        return character
    category = unicodedata.category(character)
    if category == "Cc" or character.isspace():
        return " "
    if category == "Cf" or "\ufe00" <= character <= "\ufe0f":
        # Invisible. Some would reverse the text around them.
        return ""
    has_glyph = category[0] != "C" and any(ord(character) in _characters(each) for each in FONT_FILES)
    return character if has_glyph else NO_GLYPH


def printable(text: str) -> str:
    """One line, with a box for each character that no font has, and places to break a very long word."""
    if not (text.isascii() and text.isprintable()):
        text = "".join(map(_printed, unicodedata.normalize("NFC", text)))
    return _UNBROKEN.sub(lambda word: _BREAK.join(re.findall(".{1,12}", word[0])), text)
