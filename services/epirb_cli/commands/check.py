"""`epirb check`: the services' own rules, on files, with no server."""

import argparse
import sys
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from epirb.alarms import Alarm, call_sheet
from epirb.alarms.facts import burst_time
from epirb.events.incidents import ShipIdentity
from epirb.events.inspections import Inspection
from epirb.events.records import RECORD_KINDS
from epirb.model.capture import Capture
from epirb.model.findings import Verdict
from epirb.readers import ReadOptions, Row, UnreadableFileError
from epirb.readers.live import assess_captures, transmitter
from epirb.sources import export_date, read_source
from epirb_cli.inspections import print_inspection
from epirb_cli.live_bursts import print_live
from epirb_cli.output import Exit, UsageError, plain, print_json
from epirb_cli.reading import add_read_options, open_input, read_options
from epirb_ingest.rules import decode_jobs
from epirb_inspection.rules.offline import judge_all
from epirb_inspection.rules.records import Fact, LiveAlert, as_fact
from epirb_inspection.settings import InspectionSettings
from epirb_registry.rules import OfflineRegistry

_RECORD_HELP = {
    "ships": "ships, as their radio licences describe them",
    "registrations": "a beacon registry's export",
    "beacons": "a fleet list; it is read for errors, and no verdict rests on it",
    "providers": "providers' approvals, staff and instruments",
    "recalls": "makers' recalls",
    "stations": "test stations, for the site's position and the call sheet",
    "contacts": "rescue centres and staff, for the call sheet",
}
# Without a ship or a registration a check stays open. Without one of these rows a beacon could wrongly pass.
_NEEDED_WHOLE = ("providers", "recalls")


@dataclass
class _Files:
    options: ReadOptions
    captures: list[Capture] = field(default_factory=list)
    alarms: list[tuple[str, Alarm]] = field(default_factory=list)
    records: dict[str, list[Any]] = field(default_factory=dict)
    unusable: bool = False
    records_unreadable: bool = False

    def read_captures(self, path: Path) -> None:
        rows = 0
        try:
            with open_input(path) as file:
                for each in assess_captures(file, _for_file(self.options, path)):
                    rows += 1
                    self.alarms += [(_place(path, each.row), alarm) for _, alarms in each.live for alarm in alarms]
                    if capture := _value(path, each.row):
                        self.captures.append(capture)
                    self.unusable |= capture is None
        except OSError as error:
            _tell(f"epirb: {path}: {error.strerror or error}")
            self.unusable = True
        else:
            if not rows:
                _tell(f"epirb: {path}: it holds no capture")
                self.unusable = True

    def read_records(self, kind: str, path: Path) -> None:
        # A mapping and a sheet's name are those of the captures' file.
        options = _for_file(replace(self.options, mapping=None, sheet=None), path)
        try:
            with open_input(path) as file:
                values = [_value(path, row) for row in read_source(kind, file, options)]
            if values and not any(values):
                raise UnreadableFileError("no row is usable")
        except (OSError, UnreadableFileError) as error:
            _tell(f"epirb: --{kind} {path}: {getattr(error, 'strerror', None) or error}")
            self.records_unreadable = True
        else:
            self.records.setdefault(kind, []).extend(filter(None, values))
            self.unusable |= kind in _NEEDED_WHOLE and not all(values)

    def latest(self, kind: str) -> list[Any]:
        """As in an import, a later row replaces an earlier one with its key."""
        return list({record.key: record for record in self.records.get(kind, ())}.values())


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", type=Path, metavar="FILE", help="captures in any form; - is standard input")
    parser.add_argument("--json", action="store_true", help="print each inspection as one line of JSON")
    parser.add_argument("--pdf", type=Path, metavar="OUT", help="write the draft report to this file or folder")
    parser.add_argument("--history", action="store_true", help="these are old tests: trust their dates")
    records = parser.add_argument_group("records (each may be given more than once)")
    for kind in RECORD_KINDS:
        records.add_argument(f"--{kind}", type=Path, action="append", default=[], metavar="F", help=_RECORD_HELP[kind])
    add_read_options(parser)
    parser.epilog = (
        "Exit status: 0 all passed; 1 one failed, or a live burst was heard; 2 a file or a capture was unusable; "
        "3 one is incomplete. Nobody is told of a live burst: telephone the RCC yourself."
    )


def run(arguments: argparse.Namespace) -> int:
    files, now = _Files(read_options(arguments)), datetime.now(UTC)
    for path in arguments.files:
        files.read_captures(path)
    for kind in RECORD_KINDS:
        for path in getattr(arguments, kind):
            files.read_records(kind, path)
    if arguments.history:
        files.alarms.clear()
    # Before anything else can go wrong.
    _warn_of_live_bursts(files, now)
    if files.records_unreadable:
        return Exit.UNUSABLE
    inspections = _judge(files, arguments, now)
    live = any(not alarm.staff_only for _, alarm in files.alarms)
    try:
        _print(inspections, arguments.json)
        sys.stdout.flush()
    finally:
        # Also when the reader has gone, as `head` does.
        if live:
            _tell("LIVE BURST: nobody has been told. Telephone the RCC now; the call sheet is above.")
        if arguments.pdf:
            _write_reports(inspections, arguments.pdf)
    verdicts = {each.verdict for each in inspections}
    if files.unusable:
        return Exit.UNUSABLE
    if live or Verdict.FAIL in verdicts:
        return Exit.FAILED
    if not inspections:
        raise UsageError("there is no test to judge: every capture is a monitor's")
    return Exit.INCOMPLETE if Verdict.INCOMPLETE in verdicts else Exit.DONE


def _judge(files: _Files, arguments: argparse.Namespace, now: datetime) -> list[Inspection]:
    policy = InspectionSettings().policy()
    registry = OfflineRegistry(
        files.records.get("ships"),
        files.records.get("registrations"),
        rules=policy.dates,
        exported_on=min(filter(None, (export_date(path.name) for path in arguments.registrations)), default=None),
        now=now,
    )
    facts: list[Fact] = [as_fact(each) for kind in ("providers", "recalls", "stations") for each in files.latest(kind)]
    for _, alarm in files.alarms:
        if alarm.hex_id:
            at = burst_time(alarm, now)
            facts.append(LiveAlert(hex_id=alarm.hex_id, first_burst_at=at, last_burst_at=at, doubtful=alarm.staff_only))
    return judge_all(registry.verify_all(decode_jobs(files.captures, now, history=arguments.history)), facts, policy)


def _warn_of_live_bursts(files: _Files, now: datetime) -> None:
    if not files.alarms:
        return
    stations = {station.id: station for station in files.latest("stations")}
    ships = [ShipIdentity.model_validate(ship, from_attributes=True) for ship in files.latest("ships")]
    told = set()
    for place, alarm in files.alarms:
        if transmitter(alarm) not in told:
            told.add(transmitter(alarm))
            sheet = call_sheet(alarm, stations.get(alarm.station), files.latest("contacts"), ships=ships, now=now)
            sheet.warnings.insert(0, "Stop the transmission. This command sends nothing: NOBODY HAS BEEN TOLD.")
            print_live(f"{place}: {alarm.reason}", sheet)


def _print(inspections: list[Inspection], as_json: bool) -> None:
    for inspection in inspections:
        if as_json:
            print_json(inspection.model_dump(mode="json"))
        else:
            print_inspection(inspection)
            print()
    if len(inspections) > 1 and not as_json:
        counts = (f"{sum(each.verdict is verdict for each in inspections)} {verdict}" for verdict in Verdict)
        print(f"{len(inspections)} inspections: {', '.join(counts)}.")


def _write_reports(inspections: list[Inspection], out: Path) -> None:
    """Of several reports, each has its inspection's id added to the name."""
    from epirb.reports import render_report

    for inspection in inspections:
        if out.is_dir():
            path = out / f"{inspection.id}.pdf"
        else:
            path = out.with_stem(f"{out.stem}-{inspection.id}") if len(inspections) > 1 else out
        path.write_bytes(render_report(inspection))
        _tell(f"Wrote the draft report {path}")


def _for_file(options: ReadOptions, path: Path) -> ReadOptions:
    if not path.is_file():
        return options
    return options.for_file(path.name, datetime.fromtimestamp(int(path.stat().st_mtime), UTC))


def _value(path: Path, row: Row[Any]) -> Any:
    for warning in row.warnings:
        _tell(f"{_place(path, row)}: warning: {warning}")
    if row.value is None:
        _tell(f"{_place(path, row)}: rejected: {row.error}")
    return row.value


def _place(path: Path, row: Row[Any]) -> str:
    return f"{path}, row {row.number}" if row.number else str(path)


def _tell(line: str) -> None:
    print(plain(line), file=sys.stderr)
