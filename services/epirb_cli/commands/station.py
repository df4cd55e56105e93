"""`epirb station`: the agent at a bench or monitor."""

import argparse
import logging
import signal
import sqlite3
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from typing import TypeVar
from urllib.parse import quote, urlsplit

from platformdirs import user_data_path

from epirb.alarms import Alarm, CallSheet
from epirb.answers import StationDirectory
from epirb.client import Client
from epirb.kafka import KafkaSettings
from epirb.model.capture import Purpose
from epirb.model.directory import Contact, ContactKind, Station
from epirb.readers import ReadOptions, UnreadableFileError, read_records
from epirb.station import streams
from epirb.station.agent import Agent, Identity
from epirb.station.bench import Happening, Source
from epirb.station.folder import Folder
from epirb.station.links import GatewayLink, Link
from epirb.station.phone_book import PhoneBook
from epirb.station.spool import Spool
from epirb_cli.live_bursts import print_live
from epirb_cli.output import Exit, UsageError, plain, print_json
from epirb_cli.reading import add_read_options, read_options
from epirb_cli.remote import add_gateway_options

RecordT = TypeVar("RecordT", Station, Contact)


def configure(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("what to read (one of these)").add_mutually_exclusive_group(required=True)
    group.add_argument("--watch", type=Path, metavar="FOLDER", help="a folder, with those under it")
    group.add_argument("--serial", metavar="PORT", help="a serial port, such as COM3 or /dev/ttyUSB0")
    group.add_argument("--tcp", type=_address, metavar="HOST:PORT", help="a receiver to connect to")
    group.add_argument("--stdin", action="store_true", help="standard input, until it ends")
    group.add_argument("--status", action="store_true", help="only show what waits and what was rejected")
    parser.add_argument("--baud", type=_positive(int), default=9600, help="of the serial port (default: 9600)")
    parser.add_argument("--pattern", action="append", metavar="GLOB", help="watch only such names; may be repeated")
    parser.add_argument("--once", action="store_true", help="send what the folder holds now, and stop")
    parser.add_argument("--spool", type=Path, metavar="FOLDER", help="default: one for each station, in your data")
    for flag, default, summary in (
        ("--settle", 5, "how long an unfinished line or file waits for its writer"),
        ("--heartbeat", 30, "between heartbeats"),
        ("--timeout", 20, "for an answer to a send"),
    ):
        summary = f"{summary} (default: {default})"
        parser.add_argument(flag, type=_positive(float), default=default, metavar="SECONDS", help=summary)
    add_gateway_options(parser)
    kafka = "send straight to Kafka (default: EPIRB_KAFKA_BOOTSTRAP)"
    parser.add_argument("--kafka", nargs="?", const="", metavar="HOST:PORT", help=kafka)
    numbers = parser.add_argument_group("numbers to call, where the gateway has given none")
    numbers.add_argument("--rcc-phone", metavar="NUMBER", help="of your rescue coordination centre")
    numbers.add_argument("--mcc-phone", metavar="NUMBER", help="of your mission control centre")
    numbers.add_argument("--stations", type=Path, metavar="FILE", help="as for `epirb import stations`")
    numbers.add_argument("--contacts", type=Path, metavar="FILE", help="as for `epirb import contacts`")
    add_read_options(parser)
    parser.epilog = "Exit status: 0 if all was sent, 1 if something was rejected, 3 if something is still to be sent."


def run(arguments: argparse.Namespace) -> int:
    options = read_options(arguments)
    if not options.station:
        raise UsageError("name this station with --station or EPIRB_STATION")
    _check(arguments)
    folder = arguments.spool or user_data_path("epirb-station", appauthor=False) / f"{quote(options.station, '')}.spool"
    try:
        spool = Spool(folder)
        if arguments.status:
            return _show_status(spool, arguments.json)
        with spool.sole_agent():
            return _run_agent(arguments, options, options.station, spool)
    except sqlite3.Error as error:
        raise UsageError(f"the spool in {folder} cannot be used: {error}") from None


def _check(arguments: argparse.Namespace) -> None:
    if arguments.captured_at:
        raise UsageError("--captured-at would give every burst the same time. Use `epirb submit` for old files")
    if not arguments.watch and (arguments.once or arguments.pattern):
        raise UsageError("--once and --pattern go with --watch")
    if arguments.watch and not arguments.watch.is_dir():
        raise UsageError(f"{arguments.watch} is not a folder")
    if arguments.watch and arguments.spool and arguments.watch.resolve() == arguments.spool.resolve():
        raise UsageError("the spool needs a folder of its own")


def _run_agent(arguments: argparse.Namespace, options: ReadOptions, station: str, spool: Spool) -> int:
    screen = _Screen(arguments.json)
    spool.try_rejected_again()
    source = _source(arguments, options, spool)

    def gateway() -> GatewayLink:
        return GatewayLink(Client(arguments.url, arguments.token, timeout=arguments.timeout))

    on_kafka = arguments.kafka is not None
    agent = Agent(
        Identity(station, options.purpose is Purpose.MONITOR, arguments.heartbeat),
        spool,
        _phone_book(arguments, station, spool),
        screen,
        _kafka(arguments) if on_kafka else gateway,
        None if on_kafka and not arguments.url else gateway,
    )
    screen.note("notice", f"Station {station} reads {source.name}. Its spool is {spool.folder}.")
    if options.screened:
        screen.note("warning", "With --screened, a live burst at this bench raises NO alarm.")
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt):
        agent.run(source)
    counts = spool.counts()
    screen.close(_count_line(counts))
    return Exit.INCOMPLETE if counts["waiting"] or agent.is_deaf else Exit.FAILED if screen.rejected else Exit.DONE


def _source(arguments: argparse.Namespace, options: ReadOptions, spool: Spool) -> Source:
    if arguments.watch:
        patterns = arguments.pattern or ()
        return Folder(
            arguments.watch, spool, options, patterns=patterns, settle_s=arguments.settle, once=arguments.once
        )
    stream = partial(streams.Stream, options=options, settle_s=arguments.settle)
    if arguments.serial:
        return stream(arguments.serial, partial(streams.serial_port, arguments.serial, arguments.baud))
    if arguments.tcp:
        return stream("{}:{}".format(*arguments.tcp), partial(streams.tcp_receiver, *arguments.tcp))
    return stream("standard input", streams.standard_input, reconnect=False)


def _kafka(arguments: argparse.Namespace) -> Callable[[], Link]:
    from epirb.station.kafka_link import KafkaLink

    settings = KafkaSettings(kafka_bootstrap=arguments.kafka) if arguments.kafka else KafkaSettings()
    if not settings.kafka_bootstrap:
        raise UsageError("give --kafka a broker's address, or set EPIRB_KAFKA_BOOTSTRAP")
    # The agent says once that Kafka is down. These would say it at every attempt, and scroll a call sheet away.
    for name in ("aiokafka", "asyncio"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    return partial(KafkaLink, settings, arguments.timeout)


def _phone_book(arguments: argparse.Namespace, id: str, spool: Spool) -> PhoneBook:
    station = next((each for each in _records(Station, arguments.stations) if each.id == id), None)
    if arguments.stations and not station:
        raise UsageError(f"{arguments.stations} has no station {id!r}")
    given: dict[ContactKind, str | None] = {"rcc": arguments.rcc_phone, "mcc": arguments.mcc_phone}
    from_files = StationDirectory(station=station, contacts=_records(Contact, arguments.contacts))
    return PhoneBook(id, spool, from_files, {kind: phone for kind, phone in given.items() if phone})


def _records(model: type[RecordT], path: Path | None) -> list[RecordT]:
    try:
        rows = list(read_records(model, path)) if path else []
    except UnreadableFileError as error:
        raise UsageError(plain(f"{path}: {error}")) from None
    if bad := next((row for row in rows if row.error), None):
        raise UsageError(plain(f"{path}, row {bad.number}: {bad.error}"))
    return [row.value for row in rows if row.value]


def _show_status(spool: Spool, as_json: bool) -> int:
    counts, rejections = spool.counts(), spool.rejections()
    if as_json:
        listed = [{"origin": each.origin, "cause": each.cause, "record": each.body} for each in rejections]
        print_json({"spool": spool.folder, **counts, "rejections": listed})
    else:
        for each in rejections:
            print(plain(f"{each.origin}: rejected: {each.cause}"), plain(f"  {each.body[:200]}"), sep="\n")
        print(_count_line(counts))
    return Exit.INCOMPLETE if counts["waiting"] else Exit.FAILED if rejections else Exit.DONE


def _count_line(counts: dict[str, int]) -> str:
    live = f", {counts['live']} of them LIVE AND UNSENT" if counts["live"] else ""
    return f"The spool holds {counts['waiting']} to send{live}, and {counts['rejected']} rejected."


class _Screen:
    """A closed pipe or a full log must not stop the station."""

    def __init__(self, as_json: bool) -> None:
        self._as_json = as_json
        self._turn = threading.RLock()
        self._closed = self.rejected = False
        # A name that the terminal's code page lacks must not cost the warning.
        with suppress(AttributeError):
            sys.stdout.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]

    def live(self, origin: str, alarm: Alarm, sheet: CallSheet) -> None:
        with self._turn:
            with suppress(OSError):
                print("\a" * sys.stderr.isatty(), end="", file=sys.stderr)
                print_live(f"{origin}: {alarm.reason}", sheet)
            if self._as_json:
                self._json("live", origin, alarm=alarm.model_dump(mode="json"), call_sheet=sheet.model_dump())

    def note(self, happening: Happening, text: str) -> None:
        self.rejected |= happening == "rejected"
        with self._turn, suppress(OSError):
            if self._closed:
                return
            if self._as_json:
                self._json(happening, text)
            else:
                file = sys.stdout if happening in ("spooled", "sent", "notice") else sys.stderr
                print(plain(f"{datetime.now(UTC):%H:%M:%SZ} {happening}: {text}"), file=file, flush=True)

    def close(self, last_words: str) -> None:
        """A thread that is still printing as Python exits would abort it."""
        with self._turn:
            self.note("notice", last_words)
            self._closed = True

    def _json(self, event: str, text: str, **more: object) -> None:
        with suppress(OSError):
            print_json({"at": datetime.now(UTC).isoformat(), "event": event, "text": text, **more})
            sys.stdout.flush()


def _address(text: str) -> tuple[str, int]:
    with suppress(ValueError):
        parts = urlsplit(f"//{text}")
        if parts.hostname and parts.port:
            return parts.hostname, parts.port
    raise argparse.ArgumentTypeError("give HOST:PORT, such as 192.0.2.10:4001")


def _positive(kind: Callable[[str], float]) -> Callable[[str], float]:
    def number(text: str) -> float:
        if not 0 < (value := kind(text)) < 10**7:
            raise argparse.ArgumentTypeError("give a number above 0")
        return value

    return number
