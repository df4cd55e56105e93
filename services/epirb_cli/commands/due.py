"""`epirb due`."""

import argparse
from collections.abc import Mapping
from datetime import date
from pathlib import Path
from typing import Any
from urllib.parse import quote

from epirb.client import Client
from epirb.model.due import DueItem, DueKind, DueStatus
from epirb_cli.output import Exit, UsageError, print_json, print_table
from epirb_cli.remote import add_gateway_options, gateway

_FILTERS = ("ship", "hex_id", "item", "status", "since", "until")


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--ship", help="an IMO number, MMSI, call sign or whole name")
    parser.add_argument("--hex-id", metavar="HEX")
    parser.add_argument("--item", choices=list(map(str, DueKind)), metavar="ITEM", help=", ".join(DueKind))
    parser.add_argument("--status", choices=list(map(str, DueStatus)))
    parser.add_argument("--since", type=day, metavar="YYYY-MM-DD", help="the first due date")
    parser.add_argument("--until", type=day, metavar="YYYY-MM-DD", help="the last due date")
    instead = parser.add_mutually_exclusive_group()
    instead.add_argument("--rules", action="store_true", help="also show the rule behind each date")
    instead.add_argument("--output", type=Path, metavar="FILE", help="write a .csv or .xlsx file")
    instead.add_argument("--new-calendar", metavar="NAME", help="make a calendar link, for any --ship and --item")
    instead.add_argument("--calendars", action="store_true", help="list the calendar links")
    instead.add_argument("--revoke-calendar", metavar="ID")
    add_gateway_options(parser)


def day(text: str) -> str:
    return str(date.fromisoformat(text))


def run(arguments: argparse.Namespace) -> int:
    filters = {name: value for name in _FILTERS if (value := getattr(arguments, name))}
    with gateway(arguments) as client:
        if arguments.new_calendar or arguments.calendars or arguments.revoke_calendar:
            _calendars(client, arguments, filters)
        elif arguments.output:
            suffix = arguments.output.suffix.lower()
            if suffix not in (".csv", ".xlsx"):
                raise UsageError("--output: the name must end in .csv or .xlsx")
            arguments.output.write_bytes(client.request("GET", f"/due{suffix}", params=filters).content)
        elif arguments.json:
            for line in client.items("/due", **filters):
                print_json(line)
        elif rows := [_row(line, rule=arguments.rules) for line in client.items("/due", **filters)]:
            print_table((*ITEM_HEADING, "Ship or provider", "Beacon", *["Rule"] * arguments.rules), rows)
        else:
            print("Nothing on the due list matches." if filters else "The due list is empty.")
    return Exit.DONE


ITEM_HEADING = ("Status", "Item", "Opens", "Due")


def item_cells(line: Mapping[str, Any]) -> tuple[object, ...]:
    item, days = DueItem.model_validate(line), line["days_left"]
    length = f"{abs(days or 0):,} day{'' if days in (1, -1) else 's'}"
    words = {"overdue": f"overdue by {length}", "due": f"due in {length}" if days else "due today"}
    return words.get(line["status"], line["status"]), item.title, item.opens_on, item.due_month or item.due_on


def ship_cell(ship: Mapping[str, Any] | None) -> object:
    return ship and (ship["name"] or ship["key"])


def _row(line: Mapping[str, Any], *, rule: bool) -> tuple[object, ...]:
    whose = ship_cell(line["ship"]) or line["provider"]
    return (*item_cells(line), whose, line["hex_id"] or line["serial_number"], *[line["rule"]] * rule)


def _calendars(client: Client, arguments: argparse.Namespace, filters: Mapping[str, str]) -> None:
    if arguments.new_calendar:
        if not filters.keys() <= {"ship", "item"}:
            raise UsageError("a calendar takes only the filters --ship and --item")
        links = [client.request("POST", "/calendars", json={"name": arguments.new_calendar, **filters}).json()]
    elif arguments.revoke_calendar:
        links = [client.request("DELETE", f"/calendars/{quote(arguments.revoke_calendar, safe='')}").json()]
    else:
        links = list(client.items("/calendars"))
    if arguments.json:
        for link in links:
            print_json(link)
    elif arguments.calendars:
        rows = ((each["id"], each["name"], each["ship"], each["item"], each["created_by"]) for each in links)
        print_table(("Id", "Name", "Ship", "Item", "Made by"), rows)
    else:
        print(links[0].get("url", f"{links[0]['id']}: revoked"))
