"""`epirb verify`: asks the registry whether a beacon fits a ship and is registered."""

import argparse

from epirb_cli.output import Exit, plain, print_json, print_table
from epirb_cli.remote import add_gateway_options, gateway

_ASKED = ("hex_id", "imo", "mmsi", "call_sign", "on")


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("hex_id", nargs="+", metavar="HEX_ID", help="15 or 23 characters, with or without spaces")
    parser.add_argument("--imo", help="the ship's IMO number")
    parser.add_argument("--mmsi", help="the ship's MMSI")
    parser.add_argument("--call-sign", help="the ship's call sign")
    parser.add_argument("--on", metavar="DATE", help="judge by the ship's record of that day (default: today)")
    add_gateway_options(parser)
    parser.epilog = "Exit status: 0 if nothing fails or is missing, 1 if a check fails, 3 if one could not be made."


def run(arguments: argparse.Namespace) -> int:
    asked = {name: getattr(arguments, name) for name in _ASKED} | {"hex_id": "".join(arguments.hex_id)}
    with gateway(arguments) as client:
        result = client.request("GET", "/verifications", params=asked).json()
    findings = result["findings"]
    if arguments.json:
        print_json(result)
    else:
        print(plain(f"{result['hex_id']}: {result['registration']['result'].replace('_', ' ')}"))
        columns = ("clause", "check", "outcome", "message")
        print_table([name.upper() for name in columns], ([each[name] for name in columns] for each in findings))
    outcomes = {each["outcome"] for each in findings}
    return Exit.FAILED if "fail" in outcomes else Exit.INCOMPLETE if "not_checked" in outcomes else Exit.DONE
