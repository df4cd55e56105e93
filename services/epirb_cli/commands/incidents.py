"""`epirb incidents`."""

import argparse
import sys
from pathlib import Path
from typing import Any
from urllib.parse import quote

from epirb.alarms.calls import sheet_lines
from epirb.alarms.facts import utc
from epirb.client import Client
from epirb.events.incidents import CallSheet, Incident
from epirb_cli.output import Exit, plain, print_json, print_table
from epirb_cli.remote import add_gateway_options, gateway

_OPTIONS = {
    "by": "your name; needed with a token that is not a person's",
    "at": "when, in UTC unless it has an offset (default: now)",
    "stopped_at": "when the beacon stopped, if that is not recorded yet",
    "cause": "such as mishandling, malfunction or mounting_failure",
    "centre": "rcc or mcc",
    "person": "who at that centre was told",
    "station": "the station whose contacts are told",
    "hex_id": "the beacon's Hex ID, if known",
    "ship_name": "the ship's name",
    "mmsi": "the ship's MMSI",
    "call_sign": "the ship's call sign",
    "latitude": "of the beacon, in decimal degrees",
    "longitude": "of the beacon, in decimal degrees",
    "note": "anything else for the record",
}
_REPORTED = ("station", "hex_id", "ship_name", "mmsi", "call_sign", "latitude", "longitude", "at")
_ACTIONS = {
    "acknowledge": ("say that you are dealing with it", ()),
    "stopped": ("record that the transmission has stopped", ("at", "cause")),
    "confirm-false": ("confirm that nobody is in distress, and send the cancellation", ("cause", "stopped_at")),
    "confirm-distress": ("confirm a real distress, and send that notice", ()),
    "informed": ("record who at the RCC or the MCC was told", ("centre", "person", "at")),
    "close": ("close it", ()),
}
_NOT_YET = "NO NOTICE IS KNOWN TO HAVE GONE: the incident service has not answered. Telephone now."


def configure(parser: argparse.ArgumentParser) -> None:
    _add_list_options(parser)
    parser.set_defaults(step=_list)
    steps = parser.add_subparsers(metavar="STEP")

    def step(name: str, summary: str, run: Any, options: tuple[str, ...] = ()) -> argparse.ArgumentParser:
        # With no defaults of its own, a step keeps options that were given before its name.
        each = steps.add_parser(name, help=summary, description=summary, argument_default=argparse.SUPPRESS)
        each.set_defaults(step=run, name=name)
        for option in options:
            each.add_argument(f"--{option.replace('_', '-')}", help=_OPTIONS[option])
        (_add_list_options if run is _list else add_gateway_options)(each)
        return each

    step("list", "list incidents (the default)", _list)
    step("show", "show whom to telephone, what to say and what to do next", _show).add_argument("id", metavar="ID")
    step("print", "print the incident report, with the whole timeline", _print).add_argument("id", metavar="ID")
    for name, summary in (("report", "report a beacon that went off"), ("drill", "start a drill, for staff only")):
        reporting = step(name, summary, _report, (*_REPORTED, "by", "note"))
        reporting.add_argument("--on-bench", action="store_true", help="we were testing or handling this beacon")
    for name, (summary, options) in _ACTIONS.items():
        step(name, summary, _act, (*options, "by", "note")).add_argument("id", metavar="ID")
    regions = step("regions", "replace the search and rescue regions, or list them", _regions)
    regions.add_argument("file", nargs="?", default=None, metavar="FILE", help="GeoJSON")


def _add_list_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--active", action="store_true", help="leave out closed incidents")
    add_gateway_options(parser)


def run(arguments: argparse.Namespace) -> int:
    with gateway(arguments) as client:
        status: int = arguments.step(client, arguments)
    return status


def _list(client: Client, arguments: argparse.Namespace) -> int:
    waiting = list(client.items("/incidents/waiting"))
    listed = client.items("/incidents", limit=100, state="active" if arguments.active else None)
    if arguments.json:
        for item in listed:
            print_json(item)
    elif rows := [_row(Incident.model_validate(item)) for item in listed]:
        print_table(("Id", "Opened", "State", "Hex ID", "Ship", "Bursts", "Next"), rows)
    elif not waiting:
        print("There are no incidents.")
    for each in waiting:
        _show_waiting(each, arguments)
    return Exit.DONE


def _row(incident: Incident) -> tuple[object, ...]:
    ship, step = incident.ship and incident.ship.name, incident.next_action and incident.next_action.text
    return incident.id, utc(incident.opened_at), _state(incident), incident.hex_id, ship, incident.bursts, step


def _state(incident: Incident) -> str:
    mark = " (DRILL)" if incident.drill else " (staff only)" if incident.staff_only else ""
    return incident.state.replace("_", " ") + mark


def _show(client: Client, arguments: argparse.Namespace) -> int:
    _show_incident(client.request("GET", _path(arguments)).json(), arguments, whole=True)
    return Exit.DONE


def _print(client: Client, arguments: argparse.Namespace) -> int:
    _say(*client.request("GET", f"{_path(arguments)}/report.txt").text.splitlines())
    return Exit.DONE


def _report(client: Client, arguments: argparse.Namespace) -> int:
    body = _given(arguments) | {"drill": arguments.name == "drill", "on_bench": "on_bench" in arguments}
    response = client.request("POST", "/incidents", json=body)
    if response.status_code == 202:
        _show_waiting(response.json(), arguments)
        return Exit.INCOMPLETE
    _show_incident(response.json(), arguments, whole=True)
    return Exit.DONE


def _act(client: Client, arguments: argparse.Namespace) -> int:
    body = _given(arguments) | {"action": arguments.name}
    response = client.request("POST", f"{_path(arguments)}/actions", json=body)
    _show_incident(
        response.json(), arguments, whole=arguments.name.startswith("confirm") and response.status_code == 200
    )
    if response.status_code == 202:
        print("The step is stored, but the incident service has not carried it out yet.", file=sys.stderr)
        return Exit.INCOMPLETE
    return Exit.DONE


def _regions(client: Client, arguments: argparse.Namespace) -> int:
    if arguments.file:
        loaded = client.request("PUT", "/regions", content=Path(arguments.file).read_bytes()).json()
        if arguments.json:
            print_json(loaded)
        else:
            _say(f"Regions loaded: {loaded['accepted']}", *(f"Warning: {each}" for each in loaded["warnings"]))
    elif arguments.json:
        for region in client.items("/regions"):
            print_json(region)
    else:
        print_table(
            ("Region", "RCC", "MCC"), ((each["name"], each["rcc"], each["mcc"]) for each in client.items("/regions"))
        )
    return Exit.DONE


def _show_incident(body: dict[str, Any], arguments: argparse.Namespace, *, whole: bool) -> None:
    if arguments.json:
        print_json(body)
        return
    incident = Incident.model_validate(body)
    _say(f"Incident {incident.id}: {_state(incident)}")
    if step := incident.next_action:
        _say(f"Next: {step.text}")
    if whole and not incident.closed_at:
        _say("", *sheet_lines(incident.call_sheet))
    if whole and incident.notices:
        print()
        rows = ((each.kind, each.contact, each.channel, each.state, each.detail) for each in incident.notices)
        print_table(("Notice", "To", "By", "State", "Detail"), rows)


def _show_waiting(waiting: dict[str, Any], arguments: argparse.Namespace) -> None:
    if arguments.json:
        print_json({"state": "waiting", **waiting})
        return
    alarm = waiting["alarm"]
    heading = "The incident service has not answered." if alarm["drill"] or alarm["staff_only"] else _NOT_YET
    _say("", heading, *sheet_lines(CallSheet.model_validate(waiting["call_sheet"])))


def _given(arguments: argparse.Namespace) -> dict[str, Any]:
    return {name: value for name, value in vars(arguments).items() if name in _OPTIONS}


def _path(arguments: argparse.Namespace) -> str:
    return f"/incidents/{quote(arguments.id, safe='')}"


def _say(*lines: str) -> None:
    print("\n".join(map(plain, lines)))
