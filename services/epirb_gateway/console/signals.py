"""From what the surveyor pasted, uploaded or picked to the captures of one job."""

import asyncio
import secrets
from itertools import islice
from typing import Any

from pydantic_core import to_json

from epirb.alarms import assess_all
from epirb.beacon import short_hex_id
from epirb.events.inspections import Inspection
from epirb.hearing import hear_406
from epirb.model.capture import Capture, capture_id, inspection_id
from epirb.readers import ReadOptions, UnreadableFileError, read_captures
from epirb.receipts import Receipt
from epirb.sources.identities import squeezed
from epirb_gateway.access.rules import Actor
from epirb_gateway.captures.intake import accept_captures
from epirb_gateway.captures.latest import latest_captures
from epirb_gateway.commands import wait_for
from epirb_gateway.console import uploads, worksheet
from epirb_gateway.console.forms import Form
from epirb_gateway.console.view import View
from epirb_gateway.imports.store import find_ships, get_record, search_words
from epirb_gateway.inspections.store import get_inspection
from epirb_gateway.problems import Problem

READINGS = (
    "signal_406.frequency_hz",
    "signal_406.power_dbm",
    "signal_406.coupling",
    "signal_406.bursts",
    "signal_406.mode",
    "signal_121_5.detected",
    "signal_121_5.swept_tone",
    "ais.user_id",
)
_MOST_CAPTURES = 50


async def gather(
    view: View, actor: Actor, form: Form, upload: uploads.Upload | None, test: Inspection | None = None
) -> list[Capture]:
    """The captures for a new job, or for `test`. If they are refused, a live burst among them is still raised."""
    pasted = form["message"].encode(errors="replace")
    content, field = (upload.content, "file") if upload else (pasted, "message")
    job = {"station": test.station, "job": test.job} if test else form.filled("station", "job")
    given = {
        "station": job.get("station") or "",
        "purpose": test.purpose if test else form["purpose"],
        "screened": form["screened"],
        "captured_at": view.now.isoformat(),
        "name": upload.name if upload else "",
    }
    options = ReadOptions(screened=bool(form["screened"]) or None)
    try:
        options = uploads.read_options(given)
        options = uploads.read_options(given | form.filled("timezone"))
        if test:
            worksheet.check_open(test)
        if sum(map(bool, (upload, form["message"], form["latest"]))) > 1:
            raise Problem(422, "message: give the capture in one way only: pasted, as a file, or from the station")
        if form["latest"]:
            heard = [await _from_the_station(view, form["latest"])]
        else:
            heard = await asyncio.to_thread(_read, content, options, field) if content or upload else []
        return await _as_one_job(view, form, heard, job | {"purpose": given["purpose"]}, is_new=test is None)
    except (Problem, ValueError):
        for each in filter(None, {content, pasted}):
            await accept_captures(view.context, actor, each, options, refusal="The form was refused.")
        raise


async def _from_the_station(view: View, choice: str) -> Capture:
    station, _, id = choice.partition("\t")
    capture = next((each.capture for each in await latest_captures(view.db, station) if each.id == id), None)
    if capture is None:
        raise Problem(409, "latest: the station has sent more since. Choose again")
    return capture


def _read(content: bytes, options: ReadOptions, field: str) -> list[Capture]:
    try:
        rows = list(islice(read_captures(content, options), _MOST_CAPTURES + 1))
    except UnreadableFileError as error:
        raise Problem(422, f"{field}: {error}") from None
    if bad := next((row for row in rows if row.value is None), None):
        if options.station is None and "station" in (bad.error or ""):
            raise Problem(422, "station: the capture names none, so give it here")
        place = f"row {bad.number}, " if len(rows) > 1 else ""
        raise Problem(422, f"{field}: {place}{(bad.error or '').replace('; ', '. ')}")
    captures = [row.value for row in rows if row.value]
    if not captures:
        raise Problem(422, f"{field}: it holds no capture")
    beacons = {short_hex_id(heard.hex_id) for each in captures if (heard := hear_406(each)) and heard.hex_id}
    jobs = {(each.station, each.job) for each in captures}
    # Within one named job a beacon may have been recoded. Otherwise two identities are two tests.
    if len(captures) > _MOST_CAPTURES or len(jobs) > 1 or (len(beacons) > 1 and not captures[0].job):
        raise Problem(422, f"{field}: it holds more than one test. Send it from Import, under Captures")
    return captures


async def _as_one_job(
    view: View, form: Form, heard: list[Capture], job: dict[str, Any], *, is_new: bool
) -> list[Capture]:
    """What the form says comes first, and then what the capture says."""
    stated = job | form.filled("stage")
    if is_new and "job" not in stated:
        stated["job"] = (
            heard[0].job if heard and heard[0].job else f"{view.today:%Y%m%d}-{secrets.token_hex(2).upper()}"
        )
    if form["ship"]:
        stated["ship"] = await _ship(view, form["ship"])
    if heard and heard[0].purpose != job["purpose"] and (heard[0].job or heard[0].purpose == "monitor"):
        raise Problem(422, f"The capture's purpose is {heard[0].purpose}, and this test's is {job['purpose']}.")
    readings, paperwork = form.filled(*READINGS), form.filled("label.hex_id")
    if not (heard or readings or paperwork):
        raise Problem(422, "message: paste, upload or pick a capture. If the beacon is silent, start from its label")
    if len(heard) > 1 and readings:
        raise Problem(422, "file: typed readings go with one capture, and this holds several")
    captures = []
    originals: list[Capture | None] = [*heard] or [None]
    for original in originals:
        data = original.model_dump(mode="json", exclude_unset=True) if original else {"captured_at": view.now}
        # What was typed fills gaps. It never replaces what the tester measured.
        for part, values in (readings | paperwork).items():
            data[part] = values | {name: value for name, value in (data.get(part) or {}).items() if value is not None}
        capture = Capture.model_validate(data | stated)
        if original and capture != original:
            if form["latest"] and assess_all(data):
                raise Problem(409, "latest: that is a live burst, which has its incident. Use a self-test")
            # The same id with other content would be reported as a conflict in the station's record.
            capture.id = None
        captures.append(capture)
    if is_new and form["job"] and not (heard and heard[0].job == form["job"]):
        await _check_unused(view, captures[0])
    return captures


async def _check_unused(view: View, capture: Capture) -> None:
    if await get_inspection(view.db, inspection_id(capture) or ""):
        raise Problem(409, "job: this station already has a test with this number. Resume that one, or give another")


async def _ship(view: View, text: str) -> dict[str, Any]:
    found = await find_ships(view.db, text, 6)
    by_key = await get_record(view.db, "ships", text)
    whole = [ship for ship in found if squeezed(text).removeprefix("IMO") in search_words(ship)]
    match [by_key] if by_key else whole or found:
        case [ship]:
            return ship.model_dump(include={"imo", "mmsi", "call_sign", "name"}, exclude_none=True)
        case []:
            raise Problem(422, "ship: no ship's record matches. Add the ship under Records, or leave this blank")
    names = ", ".join(f"{ship.name or ''} ({ship.imo or ship.mmsi or ship.call_sign})" for ship in whole or found)
    raise Problem(422, f"ship: several match, so give the number of one. They include {names}")


async def submit(view: View, actor: Actor, captures: list[Capture]) -> tuple[Receipt, Inspection | None]:
    """With the inspection, once it shows these captures. After a live burst there is no waiting for it."""
    lines = [each.model_dump(mode="json", exclude_unset=True) | {"id": capture_id(each)} for each in captures]
    receipt = await accept_captures(view.context, actor, to_json(lines))
    if not receipt.accepted:
        raise Problem(422, receipt.rejected[0].error)
    id, wanted = receipt.accepted[0].inspection or "", {each.id for each in receipt.accepted}

    async def judged() -> Inspection | None:
        test = await get_inspection(view.db, id)
        return test if test and (test.sign_off or wanted.issubset(test.captures)) else None

    return receipt, None if receipt.live else await wait_for(judged)
