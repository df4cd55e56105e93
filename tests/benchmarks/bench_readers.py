"""Reading large files: the speed, and that memory does not grow with the file."""

import csv
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil
from openpyxl import Workbook

from epirb.model.registrations import Registration
from epirb.readers import read_records
from epirb.readers.live import assess_captures
from tests.benchmarks.figures import Figure
from tests.support.paths import ROOT
from tests.support.readers import annual_test

HEADER = ["hex_id", "registry", "status", "mmsi", "call_sign", "ship_name", "owner", "emergency_phone", "expires_on"]


def registrations(count):
    yield HEADER
    for n in range(count):
        ship = [f"232{n % 10**6:06}", f"M{n % 10**4:04}", f"EXAMPLE {n}"]
        yield [f"1D0{n:07X}FFBFF", "Example registry", "active", *ship, f"Owner {n}", "+44 1632 960001", "2029-04-15"]


def write_csv(path, count):
    with path.open("w", newline="") as file:
        csv.writer(file).writerows(registrations(count))


def write_xlsx(path, count):
    book = Workbook(write_only=True)
    sheet = book.create_sheet()
    for row in registrations(count):
        sheet.append(row)
    book.save(path)


def write_captures(path, count, before="", between="\n", after="\n"):
    capture = annual_test()
    with path.open("w") as file:
        file.writelines((between if n else before) + json.dumps(capture | {"id": str(n)}) for n in range(count))
        file.write(after)


def write_array(path, count):
    write_captures(path, count, "[", ",", "]")


# The name, the writer, the rows at scale 1, and the least rate that the import and the pipeline can bear.
CASES = (
    ("registrations in CSV", write_csv, 1_000_000, 15_000),
    ("registrations in XLSX", write_xlsx, 50_000, None),
    ("captures in JSON Lines", write_captures, 50_000, 2_500),
    ("captures in a JSON array", write_array, 50_000, None),
)


def measure(name, path, count):
    """In a process of its own. Counting starts at a tenth of the file, by when all the code is loaded."""
    rows = (each.row for each in assess_captures(path)) if "captures" in name else read_records(Registration, path)
    process, sizes, read, started = psutil.Process(), [], 0, 0
    for read, row in enumerate(rows, 1):
        assert row.value, row.error
        if read % (count // 10) == 0:
            sizes.append(process.memory_info().rss)
            started = started or time.process_time()
    assert read == count
    rate = (count - count // 10) / (time.process_time() - started)
    return rate, (max(sizes) - sizes[0]) / 2**20, max(sizes) / 2**20


def bare_rate(name, path, count):
    started = time.process_time()
    with path.open(newline="") as file:
        for _ in csv.DictReader(file) if "CSV" in name else map(json.loads, file):
            pass
    return count / (time.process_time() - started)


def run(scale):
    for name, write, full_count, least in CASES:
        count = max(100, int(full_count * scale))
        with tempfile.TemporaryDirectory() as scratch:
            write(path := Path(scratch) / "file", count)
            command = [sys.executable, "-m", __name__, name, str(path), str(count)]
            rate, growth, peak = json.loads(subprocess.check_output(command, cwd=ROOT))
            bare = f"parsing alone, unchecked: {bare_rate(name, path, count):,.0f}" if least else ""
            size = f"{count:,} rows, {path.stat().st_size / 2**20:,.0f} MiB; the process peaked at {peak:,.0f} MiB"
        yield Figure(f"{name}, read", rate, "rows a CPU second", at_least=least, baseline=bare)
        yield Figure(f"{name}, growth in memory", growth, "MiB", at_most=32, baseline=size)


if __name__ == "__main__":
    print(json.dumps(measure(sys.argv[1], Path(sys.argv[2]), int(sys.argv[3]))))
