"""`epirb decode`. It imports nothing slow, since scripts call it once a message."""

import argparse
import codecs
import io
import sys
from collections.abc import Iterator
from typing import Any

from epirb.beacon import Beacon, BeaconError, burst_mode, decode, explain
from epirb_cli.output import Exit, plain, print_json, print_table

_LONGEST_LINE = 1000
_LONGEST_ECHO = 100
_LONGEST_BITS = 24
# How labels print a Hex ID: C/S T.001 in fives, T.018 in sixes.
_GROUPINGS = ((5, 5, 5), (6, 6, 6, 5))


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("hex", nargs="+", metavar="HEX", help="a message or Hex ID; - reads one a line from the input")
    parser.add_argument("--json", action="store_true", help="print one JSON object for each")


def run(arguments: argparse.Namespace) -> int:
    status = Exit.DONE
    for count, text in enumerate(_inputs(arguments.hex)):
        if count and not arguments.json:
            print()
        try:
            if len(text) > _LONGEST_LINE:
                raise BeaconError(f"the line is over {_LONGEST_LINE} characters long")
            beacon = decode(text)
        except BeaconError as error:
            status = Exit.UNUSABLE
            _refuse(text[:_LONGEST_ECHO], error, as_json=arguments.json, from_lines="-" in arguments.hex)
        else:
            if arguments.json:
                print_json({"input": text, **beacon.as_dict()})
            else:
                _show(text, beacon)
        # A receiver may be piped in, and its reader must not wait for a buffer to fill.
        sys.stdout.flush()
    return status


def _inputs(words: list[str]) -> Iterator[str]:
    if tuple(map(len, words)) in _GROUPINGS:
        words = [" ".join(words)]
    for word in words:
        yield from _lines() if word == "-" else (word,)


def _lines() -> Iterator[str]:
    stream: Any = sys.stdin
    if isinstance(getattr(stream, "buffer", None), io.BufferedReader):
        # Windows PowerShell writes UTF-16.
        wide = stream.buffer.peek(2)[:2] in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
        stream.reconfigure(encoding="utf-16" if wide else "utf-8-sig", errors="replace", newline=None)
    while line := stream.readline(_LONGEST_LINE + 1):
        if len(line) > _LONGEST_LINE and not line.endswith("\n"):
            while (rest := stream.readline(1 << 16)) and not rest.endswith("\n"):
                pass
            yield line
        elif line.strip():
            yield line.strip()


def _refuse(text: str, error: BeaconError, *, as_json: bool, from_lines: bool) -> None:
    if as_json:
        print_json({"input": text, "error": str(error)})
    elif from_lines:
        print(plain(f"{text}: error: {error}"))
    else:
        print(plain(f"epirb: {text}: {error}"), file=sys.stderr)


def _show(text: str, beacon: Beacon) -> None:
    summary = {
        "Input": text,
        "Hex ID": beacon.hex_id,
        "Checksum": beacon.checksum and f"{beacon.checksum} (unverified algorithm)",
        "Generation": beacon.generation,
        "Protocol": beacon.protocol + (", coded for TEST" if beacon.test_protocol else ""),
        "Type": beacon.beacon_type,
        "Mode": _mode(beacon),
        "Country": f"{beacon.country_code} {beacon.country.name if beacon.country else '(not allocated)'}",
        "MMSI": beacon.mmsi,
        "Call sign": beacon.call_sign,
        "Beacon number": beacon.beacon_number,
        "TAC": beacon.tac,
        "Serial number": beacon.serial_number,
        "AIS identity": beacon.ais_id and f"974XX{beacon.ais_id} (XX is not in the message)",
        "Position": _position(beacon),
        "Bit errors": f"{beacon.corrected_bits} corrected"
        if beacon.error_protected
        else "cannot be told from this form",
    }
    rows = [(name, value) for name, value in summary.items() if value is not None]
    print_table((), rows + [("Warning", warning) for warning in beacon.warnings])
    print()
    print_table(
        ("Bits", "Field", "Value", "Meaning"),
        [
            (first if first == last else f"{first}-{last}", name, _abridged(bits), meaning)
            for name, first, last, bits, meaning in explain(text)
        ],
    )


def _mode(beacon: Beacon) -> str:
    if beacon.mode == "self_test":
        return "self-test"
    if beacon.mode == "unknown":
        return "unknown: this input does not say whether the burst was live"
    if beacon.cancellation:
        return "normal: a cancellation"
    if beacon.test_protocol or beacon.system_beacon:
        return f"normal, from a {'system transmitter' if beacon.system_beacon else 'beacon coded for test'}"
    if burst_mode(beacon) == "unknown":
        return "normal: LIVE, unless the receiver says self-test (some write the leading bits 00 for both)"
    return "normal: a LIVE DISTRESS burst"


def _position(beacon: Beacon) -> str | None:
    if beacon.latitude is None:
        return "none" if beacon.form == "message" else None
    return f"{beacon.latitude:.5f}, {beacon.longitude:.5f} (to {beacon.position_tolerance_m:.0f} m)"


def _abridged(bits: str) -> str:
    return bits if len(bits) <= _LONGEST_BITS else bits[: _LONGEST_BITS - 3] + "..."
