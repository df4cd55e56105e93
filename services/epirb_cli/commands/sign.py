"""`epirb sign`: signs an inspection off, or opens a correction."""

import argparse
import sys
from http import HTTPStatus
from pathlib import Path
from urllib.parse import quote

from epirb.client import GatewayError
from epirb.events.inspections import Inspection
from epirb_cli.inspections import headline
from epirb_cli.output import Exit, UsageError, plain, print_json
from epirb_cli.remote import add_gateway_options, gateway


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("inspection", metavar="ID", help="the inspection's id, as `epirb submit` printed it")
    parser.add_argument("--by", metavar="NAME", help="who signs (default: the job's surveyor)")
    parser.add_argument("--version", type=int, help="the version that you read; any other is refused")
    parser.add_argument("--correct", metavar="REASON", help="open the next revision of a signed inspection as a draft")
    parser.add_argument("--pdf", type=Path, metavar="OUT", help="write the signed report to this file")
    parser.add_argument("--label", type=Path, metavar="OUT", help="write the maintenance label to this file")
    add_gateway_options(parser)
    parser.epilog = "Exit status: 0 done, 2 refused, 3 refused because the inspection is incomplete."


def run(arguments: argparse.Namespace) -> int:
    path = f"/inspections/{quote(arguments.inspection, safe='')}"
    if arguments.correct is None:
        route, body = "sign", {"version": arguments.version, "signed_by": arguments.by}
    elif arguments.by or arguments.pdf or arguments.label or arguments.version is not None:
        raise UsageError("--correct opens a draft: read it, then sign it with a second command")
    else:
        route, body = "corrections", {"reason": arguments.correct}
    with gateway(arguments) as client:
        try:
            response = client.request("POST", f"{path}/{route}", json=body)
        except GatewayError as error:
            refused = route == "sign" and error.status == HTTPStatus.CONFLICT
            if not (refused and client.request("GET", path).json()["verdict"] == "incomplete"):
                raise
            print(plain(f"epirb: {error}"), file=sys.stderr)
            return Exit.INCOMPLETE
    if response.status_code == HTTPStatus.ACCEPTED:
        raise UsageError(f"not done yet. {response.json()['detail']}")
    if arguments.json:
        print_json(response.json())
    else:
        _print_state(Inspection.model_validate_json(response.content))
    _write_documents(arguments, path)
    return Exit.DONE


def _write_documents(arguments: argparse.Namespace, path: str) -> None:
    for name, target in (("report", arguments.pdf), ("label", arguments.label)):
        if target:
            with gateway(arguments) as client:
                target.write_bytes(client.request("GET", f"{path}/{name}.pdf").content)
            print(plain(f"Wrote the {name} {target}"), file=sys.stderr)


def _print_state(inspection: Inspection) -> None:
    print(headline(inspection))
    if signed := inspection.sign_off:
        when = f"{signed.signed_at:%Y-%m-%d %H:%M %Z}"
        print(plain(f"Revision {inspection.revision} was signed by {signed.signed_by} at {when}."))
    else:
        print(f"Revision {inspection.revision} is a draft, at version {inspection.version}. Sign it when it is right.")
