"""`epirb verify-report FILE`."""

import argparse
import logging
import re
from pathlib import Path

from epirb import signing
from epirb.reports import TITLES, CheckedReport, NotAReportError, NotSignedError, check_report
from epirb_cli.output import Exit, UsageError, plain, print_json, print_table

_MOST_BYTES = 32 * 1024 * 1024
_MOST_LINES = 10
_PAGES = {
    "intact": "Intact: the file is, byte for byte, what the signed record gives.",
    "altered": "ALTERED: the pages do not show what was signed. Trust only the record below.",
    "unproved": "NOT PROVED: the file was saved again, or made by another release. Compare it with the record below.",
    "absent": "None: this is the signed record alone.",
}
_KEYS = {
    True: "It is the key that you gave.",
    False: "It is NOT the key that you gave.",
    None: "Whose key this is was not checked, and anyone can make one. Get the issuer's fingerprint and give --key.",
}


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, help="a signed report's PDF, or its JSON from an export")
    parser.add_argument(
        "--key",
        action="append",
        help="the issuer's fingerprint or base64 public key, or a file that holds it. Repeat it to trust several",
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    parser.epilog = (
        "Exit status: 0 the report holds, whatever its verdict; 1 unsigned, altered or by another key;"
        " 2 unusable file; 3 the signature holds but the pages are not proved."
    )


def run(arguments: argparse.Namespace) -> int:
    trusted = {fingerprint for key in arguments.key or () for fingerprint in _fingerprints(key)}
    # It reports each oddity of a damaged file.
    logging.getLogger("pypdf").setLevel(logging.CRITICAL)
    try:
        report = check_report(_read(arguments.file))
    except NotAReportError as error:
        raise UsageError(f"{arguments.file}: {error}") from None
    except ValueError as error:
        signature = "absent" if isinstance(error, NotSignedError) else "invalid"
        if arguments.json:
            print_json({"valid": False, "signature": signature, "error": str(error)})
        else:
            print(f"NOT VALID: {plain(error)}.")
        return Exit.FAILED
    fingerprint = signing.fingerprint(report.signed.public_key)
    key_trusted = fingerprint in trusted if trusted else None
    if key_trusted is False or report.pages == "altered":
        status = Exit.FAILED
    else:
        status = Exit.INCOMPLETE if report.pages == "unproved" else Exit.DONE
    if arguments.json:
        print_json(
            {
                "valid": status is Exit.DONE,
                "signature": "valid",
                "key_fingerprint": fingerprint,
                "key_trusted": key_trusted,
                "pages": report.pages,
                "unsigned_lines": report.unsigned_lines,
                "confirmation_url": report.confirmation_url,
                "inspection": report.inspection.model_dump(mode="json"),
            }
        )
    else:
        _show(report, status, fingerprint, key_trusted)
    return status


def _read(path: Path) -> bytes:
    with path.open("rb") as file:
        content = file.read(_MOST_BYTES + 1)
    if len(content) > _MOST_BYTES:
        raise UsageError(f"{path} is over {_MOST_BYTES // 2**20} MB, which no report is")
    return content


def _fingerprints(key: str) -> set[str]:
    """Of the keys in an argument or its file: the answer of /api/v1/signing-keys will do."""
    text = _read(Path(key)).decode(errors="replace") if Path(key).is_file() else key
    if re.fullmatch("[0-9a-fA-F]{32}", digits := re.sub(r"[\s:]", "", text)):
        return {bytes.fromhex(digits).hex(" ", 2).upper()}
    # A raw key is 32 bytes. In PEM form it follows 12 bytes that name the algorithm.
    keys = re.findall(r"(?<![\w+/])(?:MCowBQYDK2VwAyEA)?([A-Za-z0-9+/]{43}=)", text)
    if not keys:
        raise UsageError("--key: expected a fingerprint of 32 hex digits, a base64 Ed25519 key, or a file with one")
    return {signing.fingerprint(each) for each in keys}


def _show(report: CheckedReport, status: Exit, fingerprint: str, key_trusted: bool | None) -> None:
    inspection, sign_off, ship = report.inspection, report.inspection.sign_off, report.inspection.ship
    holds = "VALID" if key_trusted else "VALID SIGNATURE, KEY NOT CHECKED"
    print({Exit.DONE: holds, Exit.FAILED: "NOT VALID", Exit.INCOMPLETE: "PAGES NOT PROVED"}[status])
    print_table(
        (),
        [
            ("Signature", "Holds: the attached record has not changed since this key signed it."),
            ("Key", fingerprint),
            ("", _KEYS[key_trusted]),
            ("Pages", _PAGES[report.pages]),
            *(("Not signed", line) for line in report.unsigned_lines[:_MOST_LINES]),
            ("Not known", "Whether a later revision replaces this one. The issuer's page says."),
            *([("", report.confirmation_url)] if report.confirmation_url else []),
        ],
    )
    print("\nWhat was signed")
    facts = (
        ("Report", f"{TITLES[inspection.purpose]} {inspection.id}, revision {inspection.revision}"),
        ("Verdict", f"{inspection.verdict.upper()} ({inspection.edition})"),
        ("Tested on", inspection.tested_on),
        ("Hex ID", inspection.hex_id),
        ("Serial number", inspection.label and inspection.label.serial_number),
        ("Ship", ship and ship.name),
        ("IMO number", ship and ship.imo),
        ("MMSI", ship and ship.mmsi),
        ("Provider", inspection.provider),
        ("Signed by", sign_off and f"{sign_off.signed_by}, {sign_off.signed_at.isoformat(timespec='seconds')}"),
        ("Correction", sign_off and sign_off.reason),
        *((f"Due: {each.item}", each.due_on) for each in inspection.due),
    )
    print_table((), [fact for fact in facts if fact[1]])
    print()
    print_table(
        ("Clause", "Outcome", "Finding"), [(each.clause, each.outcome, each.message) for each in inspection.findings]
    )
