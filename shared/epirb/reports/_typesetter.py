"""From a template and its data to PDF/A. Data goes in as JSON, so it is never read as markup."""

import hashlib
import json
import re
import threading
from collections.abc import Mapping
from datetime import datetime
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING

from epirb.reports._fonts import FONT_FILES, NO_GLYPH, printable

if TYPE_CHECKING:
    import typst

_TEMPLATES = Path(__file__).parent / "templates"
_PAGE_COUNT = re.compile(rb"/Type\s*/Pages\s*/Count\s+(\d+)")
# A compiler raises if two threads use it at once.
_one_at_a_time = threading.Lock()


@cache
def _compiler(template: str) -> "typst.Compiler":
    import typst

    # No system fonts, so that every machine makes the same pages.
    folders = [Path(each).parent for each in FONT_FILES]
    return typst.Compiler(_TEMPLATES / template, root=_TEMPLATES, font_paths=folders, ignore_system_fonts=True)


@cache
def edition_of_layout() -> str:
    """Differs whenever the same report might be laid out differently."""
    sources = sorted([*_TEMPLATES.glob("*.typ"), *_TEMPLATES.parent.glob("*.py")])
    digest = hashlib.sha256("".join(each.read_text(encoding="utf-8") for each in sources).encode()).hexdigest()
    return f"epirb-watch {version('epirb-watch')}, typst {version('typst')}, layout {digest[:12]}"


def _printable(value: object) -> object:
    if isinstance(value, str):
        return printable(value)
    if isinstance(value, dict):
        return {key: _printable(each) for key, each in value.items()}
    return [_printable(each) for each in value] if isinstance(value, list | tuple) else value


def typeset(template: str, words: Mapping[str, object], verbatim: Mapping[str, str], made_at: datetime) -> bytes:
    """The same arguments give the same bytes. `words` are printed; `verbatim` are links, images and attachments."""
    data = json.dumps(_printable(dict(words)), ensure_ascii=False)
    inputs = {"data": data, **verbatim} | ({"lacks-glyphs": NO_GLYPH} if NO_GLYPH in data else {})
    with _one_at_a_time:
        pdf = _compiler(template).compile(
            sys_inputs=inputs, format="pdf", pdf_standards=["a-3b"], timestamp=max(int(made_at.timestamp()), 0)
        )
    assert isinstance(pdf, bytes)
    return pdf


def page_count(pdf: bytes) -> int:
    """Of a PDF from `typeset`, whose page tree is not compressed."""
    found = _PAGE_COUNT.search(pdf)
    return int(found[1]) if found else 1
