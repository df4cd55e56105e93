"""The sample files, sent to a running system as a user would send them."""

import json
import os
import subprocess
import sys
import time

import psutil

from tests.support.paths import SAMPLES

LIVE_SYNC = "FFFE2F"


def epirb(system, *words, **environment):
    """Runs the command, aimed at `system` if there is one."""
    if system:
        environment |= {"EPIRB_URL": system.url, "EPIRB_TOKEN": system.token}
    command = [sys.executable, "-m", "epirb_cli", *map(str, words)]
    return subprocess.run(command, env=os.environ | environment, capture_output=True, text=True)


def service_process(system, name):
    return next(each for each in psutil.Process(system.child.pid).children() if each.cmdline()[-2:] == ["serve", name])


def sample_capture(**changes):
    return json.loads((SAMPLES / "annual-test.json").read_text()) | changes


def live_capture(**changes):
    capture = sample_capture(**changes)
    capture["signal_406"]["message"] = LIVE_SYNC + capture["signal_406"]["message"][6:]
    return capture


def import_samples(system, hooks=None):
    """With `hooks`, the RCC and the MCC get a webhook as well as their mail address."""
    for kind in ("ships", "registrations", "contacts", "stations"):
        text = (SAMPLES / f"{kind}.csv").read_text()
        for centre in ("rcc", "mcc") if hooks else ():
            text = text.replace(f"{centre}@example.org,,", f"{centre}@example.org,{hooks.url(f'/{centre}')},")
        answer = system.http.post(f"/api/v1/imports/{kind}", content=text).raise_for_status().json()
        assert answer["rejected"] == []


def submit(system, capture):
    """Returns the path of the capture's inspection."""
    answer = system.http.post("/api/v1/captures", json=capture)
    assert answer.status_code == 202, answer.text
    return f"/api/v1/inspections/{answer.json()['accepted'][0]['inspection']}"


def items(system, path, **params):
    params = {"limit": 1000} | params
    while True:
        page = system.http.get(f"/api/v1/{path}", params=params).raise_for_status().json()
        yield from page["items"]
        if not page["next"]:
            return
        params["cursor"] = page["next"]


def until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"still not true after {seconds} s"
        time.sleep(0.05)
    return value


def settle(system, seconds=60):
    """Twice, since a record between an outbox and its topic shows in no lag."""

    def idle():
        return all(each["alive"] and each["lag"] == 0 for each in system.status()["services"].values())

    until(lambda: idle() and not time.sleep(0.5) and idle(), seconds)


def import_fleet(system, fleet, hooks=None):
    """A simulated fleet's records. With `hooks`, as in `import_samples`."""
    for kind, records in fleet.records().items():
        rows = (record.model_dump(mode="json", exclude_none=True) for record in records)
        if hooks and kind == "contacts":
            rows = (row | {"webhook": hooks.url(f"/{row['kind']}")} for row in rows)
        body = "\n".join(map(json.dumps, rows))
        answer = system.http.post(f"/api/v1/imports/{kind}", content=body, timeout=600).raise_for_status().json()
        assert answer["rejected"] == []
