"""Words as people type them: text, keywords and lists."""

import re
import unicodedata
from collections.abc import Callable, Iterable

BLANKS = frozenset(("", "-", "--", "---", "–", "—", "....", "=", "n/a", "n.a.", "none", "null", "not applicable"))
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
    "rcc": "mrcc jrcc mrsc rescue-coordination-centre rescue-coordination-center",
    "mcc": "mission-control-centre mission-control-center",
    "staff": "duty duty-officer duty-desk employee",
    "A.810(19)": "A.810 res-A.810(19) IMO-A.810(19)",
    "MSC.471(101)": "MSC.471 res-MSC.471(101) IMO-MSC.471(101)",
}
# Ships' types are free text. Under SOLAS I/2, one that carries passengers is a passenger ship whatever else it carries,
# and tugs and other working ships are cargo ships. Words of two of these types, as in `fish carrier`, name neither.
_CARRIES_PASSENGERS = r"(?<!non.)passenger|ro.?pax|cruise(?!r)|(?<!freight )ferry"
_DESCRIPTIONS: dict[str | bool, str] = {
    "passenger": _CARRIES_PASSENGERS,
    "cargo": rf"^(?!.*(?:{_CARRIES_PASSENGERS})).*(?:cargo|container|bulk|tanker|carrier|reefer|ro.?ro|freight|coaster"
    r"|\btug|supply|offshore|dredg|research|heavy.?lift|multi.?purpose|\b(?:vlcc|lng|lpg|pctc|ahts|psv|osv)\b)",
    "fishing": "fish|trawler|seiner|long.?liner",
    "pleasure": r"^(?!.*(?:commercial|charter)).*(?:pleasure|recreational|leisure|yacht|sailboat)",
}
_EXPONENT = re.compile(r"([0-9])(?:[.,]([0-9]+)E\+?|E\+)([0-9]{1,3})")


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


def without_exponent(code: str) -> str:
    """Undoes what a spreadsheet does to a long code or telephone number, or refuses it if digits were lost."""
    if not (number := _EXPONENT.fullmatch(code)):
        return code
    digits = number[1] + (number[2] or "")
    if len(digits) != int(number[3]) + 1:
        raise ValueError(
            f"{shown(code)} has lost digits: a spreadsheet took it for a number."
            " Format the column as text and enter it again"
        )
    return digits


def tidy_text(value: object) -> object:
    """One spelling for accents and spaces, so that equal names compare equal."""
    if type(value) is str and value.isascii() and "\0" not in value and "E+" not in value:
        return value
    text = unicodedata.normalize("NFC", as_text(value)).translate(_INVISIBLE | _SPACES).strip("\0")
    if "\0" in text:
        # PostgreSQL's text types cannot hold it.
        raise ValueError("holds a NUL character, which cannot be stored")
    return without_exponent(text) if "E+" in text else text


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
    descriptions = {choice: _DESCRIPTIONS[choice] for choice in exact if choice in _DESCRIPTIONS}

    def read(value: object) -> object:
        if type(value) is not str or value in exact:
            return value
        if (word := _folded(value)) in known:
            return known[word]
        described = [choice for choice, words in descriptions.items() if re.search(words, value[:80].lower())]
        return described[0] if len(described) == 1 else value

    return read


def split_list(text: str) -> list[str]:
    """Commas part the items only where nothing else does."""
    items = (_LIST_MARK if _LIST_MARK.search(text) else _LIST_COMMA).split(text)
    return [item.strip() for item in items if item.strip()]
