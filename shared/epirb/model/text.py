"""Words as people type them: text, keywords and lists."""

import re
import unicodedata
from collections.abc import Callable, Iterable

BLANKS = frozenset(("", "-", "--", "---", "–", "—", "....", "n/a", "n.a.", "none", "null", "not applicable"))
"""Ways to leave a field empty, in lower case. Not NA, which is Namibia, nor Nil, which is a ship's name."""

EXACT_BELOW = 10**15
"""A spreadsheet rounds larger numbers, so writing out their digits would invent some."""

_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff\xad"))
_SPACES = dict.fromkeys(map(ord, "\xa0\u2007\u2009\u202f\u3000"), " ")
_DASHES = dict.fromkeys(map(ord, "\u2010\u2011\u2012\u2013\u2014\u2212"), "-")
_PUNCTUATION = re.compile(r"[\s._\-/()]+")
_LIST_MARK = re.compile(r"[;|\n、]| / ")
_LIST_COMMA = re.compile(r",(?!\s*(?:inc|ltd|llc|co|jr)\b)", re.IGNORECASE)

_SYNONYMS: dict[str | bool, str] = {
    True: "true yes y 1 on ✓ ✔ ok detected present fitted ja oui si sí 是 有",
    False: "false no n 0 off ✗ ✘ not-detected absent not-fitted nein non 否 無 无",
    "pass": "passed ok yes y ✓ ✔ sat satisfactory good 合格",
    "fail": "failed nok not-ok no n ✗ ✘ unsat unsatisfactory defective 不合格",
    "not_applicable": "n/a 不適用 不适用",
    "self_test": "test self-test-mode",
    "normal": "live distress distress-alert alert operational",
    "annual_test": "annual annual-performance-test apt",
    "maintenance": "sbm shore-based-maintenance shore-maintenance",
    "cable": "conducted direct",
    "antenna": "radiated aerial",
    "cargo": "cargo-ship general-cargo container container-ship bulk-carrier bulker tanker oil-tanker reefer",
    "passenger": "passenger-ship cruise-ship ropax",
    "fishing": "fishing-vessel trawler",
    "pleasure": "pleasure-craft pleasure-vessel recreational",
    "rcc": "mrcc jrcc",
    "A.810(19)": "A.810 res-A.810(19) IMO-A.810(19)",
    "MSC.471(101)": "MSC.471 res-MSC.471(101) IMO-MSC.471(101)",
}


def shown(value: object) -> str:
    """A value for a message, kept short."""
    text = str(value)
    return repr(text if len(text) <= 70 else f"{text[:67]}...")


def as_text(value: object) -> str:
    """A spreadsheet's whole number loses its `.0`."""
    if isinstance(value, str):
        return value
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise ValueError(f"expected text, found {shown(value)}")
    if isinstance(value, float) and abs(value) >= EXACT_BELOW:
        return f"{value:.5E}"
    return str(int(value) if isinstance(value, float) and value.is_integer() else value)


def tidy_text(value: object) -> object:
    """One spelling for accents and spaces, so that equal names compare equal."""
    if type(value) is str and value.isascii() and "\0" not in value:
        return value
    text = unicodedata.normalize("NFC", as_text(value)).translate(_INVISIBLE | _SPACES).strip("\0")
    if "\0" in text:
        # PostgreSQL's text types cannot hold it.
        raise ValueError("holds a NUL character, which cannot be stored")
    return text


def in_ascii(value: object) -> str:
    """For codes, numbers and dates: full-width and typographic characters become plain ones."""
    text = as_text(value)
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).translate(_INVISIBLE | _DASHES)
    return text.strip("\0").strip()


def _folded(value: object) -> str:
    return _PUNCTUATION.sub("", in_ascii(value).casefold())


def keyword_reader(choices: Iterable[str | bool]) -> Callable[[object], object]:
    """Reads a keyword in any case and punctuation, or a usual word for it. Anything else is passed on unchanged."""
    exact = tuple(choices)
    known = {_folded(word): choice for choice in exact for word in _SYNONYMS.get(choice, "").split()}
    known |= {_folded(choice): choice for choice in exact if isinstance(choice, str)}

    def read(value: object) -> object:
        return known.get(_folded(value), value) if type(value) is str and value not in exact else value

    return read


def split_list(text: str) -> list[str]:
    """Commas part the items only where nothing else does."""
    items = (_LIST_MARK if _LIST_MARK.search(text) else _LIST_COMMA).split(text)
    return [item.strip() for item in items if item.strip()]
