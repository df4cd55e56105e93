"""A million registrations through `epirb import`, the gateway and Kafka; then the near-match search among them."""

import asyncio
import subprocess
import sys
import time
from contextlib import AsyncExitStack, contextmanager, suppress
from datetime import UTC, datetime
from random import Random

import asyncpg
import psutil

from epirb.events.verifications import VerificationRequest
from epirb.intervals import DueRules
from epirb.testing.servers import scratch_database, scratch_topics
from epirb.testing.system import RunningSystem
from epirb_registry.rules.questions import Question
from epirb_registry.rules.verifying import verify
from epirb_registry.store import load_records
from tests.benchmarks.figures import Figure, percentile, servers

QUESTIONS = 2000
# Every eighth beacon is left unregistered, so that each has many registered neighbours.
GAP = 8


def run(scale):
    small, large = int(100_000 * scale), int(1_000_000 * scale)
    with servers() as (folder, server_url, bootstrap), _scratch(server_url, bootstrap) as (first, second):
        _, small_s, _, _ = _import(folder / "small", first, small)
        peaks_mb, large_s, progress_lines, cpu_s = _import(folder / "large", second, large)
        yield Figure(
            f"Import of {large:,} registrations, until every service has them",
            large_s,
            "s",
            at_most=180 * scale,
            baseline=f"{small_s:.1f} s for {small:,}; {progress_lines} lines of progress",
        )
        shares = ", ".join(f"{name} {seconds / large * 1e6:.0f}" for name, seconds in cpu_s.items())
        yield Figure(
            "CPU time of the services for a registration", sum(cpu_s.values()) / large * 1e6, "µs", baseline=shares
        )
        largest = max(peaks_mb, key=peaks_mb.get)
        others = ", ".join(f"{name} {mb:.0f}" for name, mb in peaks_mb.items() if name != largest)
        yield Figure(f"Largest process ({largest})", peaks_mb[largest], "MB", at_most=400, baseline=others)
        few, many = asyncio.run(_search_ms({small: first, large: second}))
    median = f"median {percentile(many, 0.5):.1f} ms"
    yield Figure("Verification with near-match search, p99", percentile(many, 0.99), "ms", at_most=20, baseline=median)
    yield Figure(
        f"The same, {large:,} against {small:,}",
        percentile(many, 0.99) / percentile(few, 0.99),
        "times",
        at_most=2,
        baseline=f"{percentile(few, 0.99):.1f} ms with {small:,}",
    )


def _beacon(number):
    """Standard location protocol (C/S T.001 A3.3.5): runs of consecutive MMSIs and of consecutive serial numbers."""
    count, coding = divmod(number, 2)
    country, protocol, identity = ((232, 0b0010, count << 4), (233, 0b0110, (100 << 14) + count))[coding]
    return f"{((country << 4 | protocol) << 24 | identity) << 21 | 0x0FFBFF:015X}", f"{country}{count:06}"


def _is_registered(number):
    return number // 2 % GAP != number // 2 // GAP % GAP


def _write(path, count):
    numbers = [number for number in range(count * GAP // (GAP - 1) + 2 * GAP) if _is_registered(number)][:count]
    Random(1).shuffle(numbers)
    with path.open("w") as file:
        file.write("hex_id,registry,status,mmsi,call_sign,ship_name,owner,emergency_phone,expires_on\n")
        for n in numbers:
            hex_id, mmsi = _beacon(n)
            ship = f"{mmsi},M{n:06X},EXAMPLE {n}"
            file.write(f"{hex_id},Example Registry,active,{ship},Owner {n},+44 1632 960001,2099-01-01\n")


@contextmanager
def _scratch(server_url, bootstrap):
    """The settings of two empty installations on the same servers."""

    async def installation():
        return {
            "EPIRB_DATABASE_URL": await stack.enter_async_context(scratch_database(server_url)),
            "EPIRB_KAFKA_BOOTSTRAP": bootstrap,
            "EPIRB_TOPIC_PREFIX": await stack.enter_async_context(scratch_topics(bootstrap)),
        }

    stack = AsyncExitStack()
    with asyncio.Runner() as runner:
        try:
            yield runner.run(installation()), runner.run(installation())
        finally:
            runner.run(stack.aclose())


def _import(folder, environment, count):
    folder.mkdir()
    _write(path := folder / "registrations.csv", count)
    system = RunningSystem(folder, bus="kafka", environment=environment)
    try:
        system.start()
        processes = {child.cmdline()[-1]: child for child in psutil.Process(system.child.pid).children()}
        cpu_before = _cpu_s(processes)
        started, peaks_mb = time.monotonic(), {}
        command = psutil.Popen(
            [sys.executable, "-m", "epirb_cli", "import", "registrations", path],
            env=system.environment | {"EPIRB_URL": system.url, "EPIRB_TOKEN": system.token},
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
        )
        while command.poll() is None or not _has_settled(system, _beacon(0)[0]):
            assert command.poll() in (None, 0), command.stderr.read()
            for name, process in (processes | {"command": command}).items():
                with suppress(psutil.NoSuchProcess):
                    peaks_mb[name] = max(peaks_mb.get(name, 0), process.memory_info().rss / 1e6)
            time.sleep(0.2)
        seconds = time.monotonic() - started
        cpu_s = {name: used - cpu_before[name] for name, used in _cpu_s(processes).items()}
        summary, progress = command.communicate()
        assert f"({count:,} added".encode() in summary
        assert system.status()["counts"]["dead_letters"] == 0
    finally:
        system.stop()
    return peaks_mb, seconds, progress.count(b"\n"), cpu_s


def _cpu_s(processes):
    return {name: sum(process.cpu_times()[:2]) for name, process in processes.items()}


def _has_settled(system, absent):
    """The registry says `not_found` only once it has the whole import."""
    if any(each["lag"] != 0 for each in system.status()["services"].values()):
        return False
    answer = system.http.get("/api/v1/verifications", params={"hex_id": absent}).raise_for_status().json()
    return answer["registration"]["result"] == "not_found"


async def _search_ms(installations):
    """The service's own loading and rules. The two sizes take turns, so that both meet the same disturbances."""
    settings = {"search_path": "epirb_registry", "jit": "off"}
    connections = {
        count: await asyncpg.connect(each["EPIRB_DATABASE_URL"], server_settings=settings)
        for count, each in installations.items()
    }
    random, rules, times = Random(2), DueRules(), {count: [] for count in installations}
    for _ in range(QUESTIONS):
        for count, db in connections.items():
            while _is_registered(number := random.randrange(count)):
                pass
            hex_id, mmsi = _beacon(number)
            started = time.perf_counter()
            question = Question.of_request(VerificationRequest(id="1", hex_id=hex_id, mmsi=mmsi), datetime.now(UTC))
            async with db.transaction():
                records = await load_records(db, [question])
            summary = verify(question, records, rules).registration
            times[count].append((time.perf_counter() - started) * 1000)
            assert records.entries and (summary.result, summary.near_matches) == ("not_found", [])
    for db in connections.values():
        await db.close()
    return times.values()
