"""`epirb unit`."""

import argparse
import re
import sys
from collections.abc import Mapping
from typing import Any, get_args

from epirb.client import Client
from epirb.events.maintenance import LABEL_DATES, UnitActionName
from epirb.model.fleet import plain_code
from epirb_cli.commands.due import ITEM_HEADING, day, item_cells, ship_cell
from epirb_cli.output import Exit, UsageError, plain, print_json, print_table
from epirb_cli.remote import add_gateway_options, gateway

_ACTIONS = [name.replace("_", "-") for name in get_args(UnitActionName)]
_DETAILS = ("on", "note", "ship", "replacement", "recall", *LABEL_DATES)


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("unit", metavar="UNIT", help="a Hex ID, serial number or unit id")
    parser.add_argument("action", nargs="?", choices=_ACTIONS, metavar="ACTION", help=", ".join(_ACTIONS))
    parser.add_argument("--on", type=day, metavar="YYYY-MM-DD", help="when it was done (default: today)")
    parser.add_argument("--note")
    parser.add_argument("--ship", help="for move: an IMO number, MMSI, call sign or name")
    parser.add_argument("--replacement", metavar="UNIT", help="for exchange: the unit that takes its place")
    parser.add_argument("--recall", metavar="ID", help="for recall-remedied")
    for name in LABEL_DATES:
        parser.add_argument(f"--{name.replace('_', '-')}", metavar="YYYY-MM[-DD]", help="for set-dates")
    add_gateway_options(parser)


def run(arguments: argparse.Namespace) -> int:
    details = {name: value for name in _DETAILS if (value := getattr(arguments, name))}
    if details and not arguments.action:
        raise UsageError(f"--{next(iter(details)).replace('_', '-')} needs an action: {', '.join(_ACTIONS)}")
    with gateway(arguments) as client:
        unit = _find(client, arguments.unit)
        if arguments.action:
            if arguments.replacement:
                details["replacement"] = _find(client, arguments.replacement)["id"]
            body = {"action": arguments.action.replace("-", "_"), **details}
            answer = client.request("POST", f"/units/{unit['id']}/actions", json=body)
            unit = answer.json()
            if answer.status_code == 202:
                print("The action is stored, but the maintenance service has not carried it out yet.", file=sys.stderr)
    if arguments.json:
        print_json(unit)
    else:
        _show(unit)
    return Exit.DONE


def _find(client: Client, text: str) -> Any:
    """Only a whole match will do, since the unit may be about to be retired."""
    code = plain_code(text)
    found = client.request("GET", "/units/search", params={"text": text}).json()["items"]
    if not found and re.fullmatch("[0-9a-f]{20}", text):
        return client.request("GET", f"/units/{text}").json()
    now = [each for each in found if code == plain_code(each["serial_number"]) or _has_hex_id(each, code)]
    match now or [each for each in found if code[:15] in each["former_hex_ids"]]:
        case [unit]:
            return unit
        case several:
            cause = "fits several units" if several else "is no unit's whole Hex ID, serial number or id"
            choices = "; ".join(f"{each['id']} ({_names(each)})" for each in (several or found)[:8])
            raise UsageError(plain(f"{text} {cause}" + (f". Give one of: {choices}" if choices else "")))


def _has_hex_id(unit: Mapping[str, Any], code: str) -> bool:
    return bool(unit["hex_id"]) and len(code) in (15, 23) and unit["hex_id"][:15] == code[:15]


def _names(unit: Mapping[str, Any]) -> str:
    names = (unit["serial_number"], unit["hex_id"], ship_cell(unit["ship"]), unit["state"].replace("_", " "))
    return ", ".join(str(name) for name in names if name)


def _show(unit: Mapping[str, Any]) -> None:
    facts = {
        "Unit": unit["id"],
        "State": unit["state"].replace("_", " "),
        "Make": " ".join(filter(None, (unit["maker"], unit["model"]))),
        "Serial number": unit["serial_number"] or "not known",
        "Hex ID": unit["hex_id"] or "not known",
        "Formerly": ", ".join(unit["former_hex_ids"]),
        "Ship": ship_cell(unit["ship"]),
    }
    print_table((), [*(fact for fact in facts.items() if fact[1]), *(("Warning", each) for each in unit["warnings"])])
    if unit["due"]:
        print()
        print_table((*ITEM_HEADING, "Rule"), ((*item_cells(item), item["rule"]) for item in unit["due"]))
    print()
    print_table(("Date", "History"), ((each["on"], each["text"]) for each in unit["history"]))
