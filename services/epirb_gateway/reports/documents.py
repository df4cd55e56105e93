"""Reports and labels as files, made off the event loop."""

import asyncio
import hashlib
import re
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple, TypeVar, TypeVarTuple

from epirb.events.inspections import Inspection
from epirb.reports import render_label, render_report
from epirb.runtime.context import Pool
from epirb_gateway.inspections.store import get_inspection
from epirb_gateway.problems import Problem
from epirb_gateway.reports.store import get_signed_report

ArgumentsT = TypeVarTuple("ArgumentsT")
ResultT = TypeVar("ResultT")

# Typesetting is one at a time. Waiting for it in the loop's own pool would starve uploads and sign-ins.
_press = ThreadPoolExecutor(1, "reports")
_ARRIVAL_TRIES = 50


class Document(NamedTuple):
    name: str
    content: bytes


async def off_the_loop(work: Callable[[*ArgumentsT], ResultT], *arguments: *ArgumentsT) -> ResultT:
    return await asyncio.get_running_loop().run_in_executor(_press, work, *arguments)


def file_stem(id: str) -> str:
    """An id as part of a file's name: safe on any system and in a header, and different for different ids."""
    stem = re.sub(r"[^A-Za-z0-9_-]", "_", id)[:80]
    return stem if stem == id else f"{stem}-{hashlib.sha256(id.encode()).hexdigest()[:12]}"


async def existing_inspection(pool: Pool, id: str) -> Inspection:
    if inspection := await get_inspection(pool, id):
        return inspection
    raise Problem(404, "There is no such inspection. One that was just sent appears within moments.")


async def report_document(pool: Pool, id: str, revision: int | None, base_url: str) -> Document:
    """A signed revision, or the draft of the current one."""
    inspection = await existing_inspection(pool, id)
    wanted = revision or inspection.revision
    name = f"report-{file_stem(id)}-r{wanted}"
    # An inspection and its signed report travel on different topics, and either may come first.
    for _ in range(_ARRIVAL_TRIES):
        if signed := await get_signed_report(pool, id, wanted):
            signed_as = inspection.model_copy(update={"revision": wanted})
            return Document(f"{name}.pdf", await off_the_loop(render_report, signed_as, signed, base_url))
        if wanted > inspection.revision:
            raise Problem(404, f"There is no revision {wanted}. The latest is {inspection.revision}.")
        if wanted == inspection.revision and inspection.sign_off is None:
            return Document(f"{name}-DRAFT.pdf", await off_the_loop(render_report, inspection))
        await asyncio.sleep(0.1)
    raise Problem(503, "The signed report has not reached the gateway yet. Ask again.", headers={"Retry-After": "2"})


async def label_document(pool: Pool, id: str) -> Document:
    inspection = await existing_inspection(pool, id)
    if inspection.purpose != "maintenance":
        raise Problem(409, "Only shore-based maintenance has a label.")
    return Document(f"label-{file_stem(id)}.pdf", await off_the_loop(render_label, inspection))
