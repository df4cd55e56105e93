"""Sends an invented fleet through the gateway and prints what came of each capture."""

import time
from collections.abc import Callable
from datetime import UTC, date, datetime
from pathlib import Path
from typing import Any

from epirb.client import Client, GatewayError
from epirb.local.child import LaunchError
from epirb.simulation import Fault, Fleet, SimulatedCapture
from epirb_cli.output import print_table

_CASES = {
    "A sound beacon": None,
    "Coded with a wrong MMSI": Fault.WRONG_MMSI,
    "Registered one character wrong": Fault.REGISTRATION_TYPO,
    "An expired battery": Fault.EXPIRED_BATTERY,
}
_SHIPS = 12
_PATIENCE_S = 60


def show_demo(url: str, token: str, day: date, mailbox: Path) -> None:
    fleet = Fleet(_SHIPS, on=day, faults=dict(enumerate(_CASES.values())))
    print(f"\nDemo: {_SHIPS} invented ships, {len(_CASES)} annual tests and one live burst.\n", flush=True)
    try:
        with Client(url, token) as client:
            for kind, records in fleet.records().items():
                lines = "\n".join(record.model_dump_json(exclude_none=True) for record in records)
                client.request("POST", f"/imports/{kind}", content=lines)
            _wait(lambda: _caught_up(client))
            rows = [(case, *_inspect(client, fleet.capture(number))) for number, case in enumerate(_CASES)]
            burst = fleet.capture(len(_CASES), live=True, at=datetime.now(UTC))
            rows.append(("A live burst", *_raise_incident(client, burst)))
    except GatewayError as error:
        raise LaunchError(f"the demo failed: {error}") from None
    print_table(("Capture", "Hex ID", "Result", "Why"), rows)
    print(f"\nThe notices are files in {mailbox}. Nothing left this machine.", flush=True)


def _caught_up(client: Client) -> bool:
    services = client.request("GET", "/status").json()["services"].values()
    return all(service["lag"] == 0 for service in services)


def _inspect(client: Client, capture: SimulatedCapture) -> tuple[str, str, str]:
    client.request("POST", "/captures", json=capture.data)
    inspection = _wait(lambda: next(client.items("/inspections", job=capture.data["job"]), None))
    problems = [each for each in inspection["findings"] if each["outcome"] in ("fail", "not_checked")]
    dates = sorted((each["due_on"], each["item"].replace("_", " ")) for each in inspection["due"] if each["due_on"])
    why = " ".join(f"{each['clause']}: {each['message']}" for each in problems)
    return capture.hex_id, inspection["verdict"], why or "Next due: " + ", ".join(f"{it} {on}" for on, it in dates)


def _raise_incident(client: Client, capture: SimulatedCapture) -> tuple[str, str, str]:
    client.request("POST", "/captures", json=capture.data)

    def delivered() -> dict[str, Any] | None:
        incident = next((each for each in client.items("/incidents") if each["hex_id"] == capture.hex_id), None)
        notices = incident["notices"] if incident else []
        return incident if notices and all(notice["state"] != "queued" for notice in notices) else None

    notices = _wait(delivered)["notices"]
    outcomes = dict.fromkeys(f"{notice['contact_kind']} ({notice['state']})" for notice in notices)
    return capture.hex_id, "incident", f"Notices: {', '.join(outcomes)}"


def _wait(look: Callable[[], Any]) -> Any:
    deadline = time.monotonic() + _PATIENCE_S
    while not (found := look()):
        if time.monotonic() > deadline:
            raise LaunchError(f"the demo had no answer in {_PATIENCE_S} s. See the logs in its data folder")
        time.sleep(0.1)
    return found
