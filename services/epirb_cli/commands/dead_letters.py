"""`epirb dead-letters`."""

import argparse
import base64
import sys
from urllib.parse import quote

from epirb_cli.output import Exit, UsageError, print_json, print_table
from epirb_cli.remote import add_gateway_options, gateway


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "action",
        nargs="?",
        default="list",
        choices=("list", "show", "replay", "discard"),
        help="`show` writes the record's own bytes; `replay` puts it back on its topic",
    )
    parser.add_argument("ids", nargs="*", metavar="ID")
    parser.add_argument("--all", action="store_true", help="every letter that waits")
    add_gateway_options(parser)


def run(arguments: argparse.Namespace) -> int:
    with gateway(arguments) as client:
        if arguments.action == "list":
            letters = client.items("/dead-letters", limit=50)
            if arguments.json:
                for letter in letters:
                    print_json(letter)
            else:
                rows = ((each["id"], each["failed_at"][:19], each["topic"], each["error"]) for each in letters)
                print_table(("Id", "Failed (UTC)", "Topic", "Cause"), rows)
            return Exit.DONE
        if not (arguments.ids or arguments.all):
            raise UsageError(f"give the ids of the letters to {arguments.action}, or --all")
        for letter_id in arguments.ids or [each["id"] for each in client.items("/dead-letters", limit=50)]:
            path = f"/dead-letters/{quote(letter_id, safe='')}"
            if arguments.action == "show":
                sys.stdout.buffer.write(base64.b64decode(client.request("GET", path).json()["value_base64"]) + b"\n")
            else:
                letter = client.request("POST", f"{path}/{arguments.action}").json()
                if arguments.json:
                    print_json(letter)
                else:
                    print(f"{letter['id']}: {arguments.action}ed")
    return Exit.DONE
