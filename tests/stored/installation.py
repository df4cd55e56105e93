"""A small installation with something of every kind in it, and what its API then answers."""

from epirb.events.records import RECORD_KINDS
from tests.support.flow import import_samples, items, live_capture, sample_capture, settle, submit, until
from tests.support.paths import ROOT

_MORE_RECORDS = {"providers": "sbm/providers.csv", "recalls": "files/recalls.csv", "beacons": "files/fleet-list.csv"}
_LISTS = ("inspections", "incidents", "units", "users", "tokens", "calendars", "imports")
# These follow the calendar or count changes, so they move on with no one touching the data.
_MOVING = {"version", "status", "days_left", "updated_at", "last_used_at", "due", "ignored_columns"}


def fill(system):
    """Needs a mail server. Returns the paths of a signed inspection and of an open incident."""

    def post(path, **body):
        return system.http.post(path, json=body).raise_for_status().json()

    import_samples(system)
    for kind, file in _MORE_RECORDS.items():
        system.http.post(f"/api/v1/imports/{kind}", content=(ROOT / "examples" / file).read_bytes()).raise_for_status()
    settle(system)
    signed = submit(system, sample_capture())
    system.wait_for(signed, verdict="pass")
    post(f"{signed}/sign", signed_by="Radio surveyor")
    workshop = (ROOT / "examples" / "sbm" / "maintenance.json").read_bytes()
    system.http.post("/api/v1/captures", content=workshop).raise_for_status()
    submit(system, live_capture(id="live", job="live", captured_at="2026-03-20T10:00:00Z"))

    def told():
        incident = next(items(system, "incidents"), None)
        return incident and [notice["state"] for notice in incident["notices"]] == ["sent"] * 3 and incident

    incident = f"/api/v1/incidents/{until(told)['id']}"
    post(f"{incident}/actions", action="informed", by="Radio surveyor", centre="rcc", person="Watch officer")
    post("/api/v1/users", name="Duty officer", role="duty_officer", password="only for this stored test data")
    post("/api/v1/tokens", name="Bench 1", role="station", station="bench-1")
    post("/api/v1/calendars")
    settle(system)
    return signed, incident


def holdings(system):
    paths = (*_LISTS, *(f"records/{kind}" for kind in RECORD_KINDS))
    return {path: list(items(system, path)) for path in paths}


def losses(before, after, where=""):
    """What `after` lacks or has changed. It may have more fields, and more items in a list."""
    if isinstance(before, dict) and isinstance(after, dict):
        for name in before.keys() - _MOVING:
            yield from losses(before[name], after.get(name), f"{where}/{name}")
    elif isinstance(before, list) and isinstance(after, list):
        for index, item in enumerate(before):
            nearest = min((list(losses(item, other, f"{where}/{index}")) for other in after), key=len, default=None)
            yield from [f"{where}/{index} is gone"] if nearest is None else nearest
    elif before != after:
        yield f"{where} was {before!r} and is {after!r}"
