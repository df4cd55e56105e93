"""Captures on their way in."""

from contextlib import suppress
from typing import Annotated

from fastapi import APIRouter, Query, Request

from epirb.events.captures import CaptureSubmitted
from epirb.readers import ReadOptions
from epirb.receipts import Receipt
from epirb.runtime import every, on_raw
from epirb_gateway.access import audit
from epirb_gateway.access.rules import Staff, Submitter
from epirb_gateway.area import Area
from epirb_gateway.captures import latest
from epirb_gateway.captures.intake import TOO_MANY, accept_captures
from epirb_gateway.problems import Problem
from epirb_gateway.uploads import FILE_BODY_AND_OPTIONS, given_options, spooled_body
from epirb_gateway.web import Context, Page

router = APIRouter(prefix="/api/v1", tags=["captures"])


@router.post("/captures", status_code=202, openapi_extra=FILE_BODY_AND_OPTIONS)
async def submit_captures(
    request: Request,
    context: Context,
    actor: Submitter,
    history: Annotated[bool, Query(description="These are old tests: notify nobody. Not for stations.")] = False,
) -> Receipt:
    """Submit a file of captures. A live burst is acted on even if its row is rejected, and a 422 lists it too."""
    options, refusal = _usable_options(given_options(request))
    async with spooled_body(request) as file:
        receipt = await accept_captures(context, actor, file, options, history, refusal=refusal)
    audit.note(request, f"{len(receipt.accepted)} accepted{', as history' if history else ''}")
    if receipt.accepted:
        return receipt
    raise Problem(413 if receipt.refusal == TOO_MANY else 422, _why_none(receipt), **receipt.model_dump(mode="json"))


@router.get("/stations/{station:path}/captures")
async def list_latest_captures(station: str, context: Context, actor: Staff) -> Page[latest.StationCapture]:
    """A station's last ten captures, by HTTP or straight on Kafka, the latest first."""
    return Page(items=await latest.latest_captures(context.pool, station))


def _usable_options(given: dict[str, str | None]) -> tuple[ReadOptions, str | None]:
    """A mistyped option refuses the file, but the others still help to find a live burst in it."""
    try:
        return ReadOptions.parse(given), None
    except ValueError as error:
        good: dict[str, str | None] = {}
        for name, value in given.items():
            with suppress(ValueError):
                ReadOptions.parse({name: value})
                good[name] = value
        return ReadOptions.parse(good), str(error)


def _why_none(receipt: Receipt) -> str:
    cause = receipt.refusal or "No capture was usable."
    if receipt.rejected:
        first = receipt.rejected[0]
        cause += f" Row {first.row}: {first.error}" if first.row else f" {first.error[:1].upper()}{first.error[1:]}"
    return f"A LIVE BURST was found and has been passed on: see `live`. {cause}" if receipt.live else cause


area = Area(
    routers=[router],
    subscriptions=[on_raw(CaptureSubmitted, latest.read_sender, latest.keep_latest, deduplicate=False)],
    workers=[every(3600, "station capture pruning", latest.prune)],
)
