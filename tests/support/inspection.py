"""Jobs for the inspection tests: the sample annual test and the example overhaul, with changes laid over them."""

import json
from datetime import UTC, datetime, timedelta

from epirb.intervals import DueRules
from epirb.model.capture import Capture
from epirb.sources import read_source
from epirb_ingest.rules import decode_jobs
from epirb_inspection.rules.evidence import Policy
from epirb_inspection.rules.offline import judge_all
from epirb_registry.rules import OfflineRegistry
from tests.support.paths import ROOT, SAMPLES

SBM = ROOT / "examples" / "sbm"
NOW = datetime(2026, 3, 10, 12, tzinfo=UTC)
TESTED_AT = datetime(2026, 3, 10, 9, 2, 11, tzinfo=UTC)
POLICY = Policy(DueRules(), timedelta(hours=2))

SELF_TEST, LIVE = "FFFED0", "FFFE2F"
# MMSI 232999001; the same with the position 50°48'N 1°17'W; MMSI 232999002; a serial identity of country 366.
A, A_ID = "8E82F3E5907FDFFE7F423783E0F66C", "1D05E7CB20FFBFF"
A_POSITIONED = "8E82F3E59032E02D8619B78C2200F1"
B, B_ID = "8E82F3E5A07FDFFA0E9FF783E0F66C", "1D05E7CB40FFBFF"
S, S_ID = "96E6F9C4007FDFFAABAFF783E0F66C", "2DCDF38800FFBFF"


def records(kind, path=None):
    return [row.value for row in read_source(kind, path or SAMPLES / f"{kind}.csv")]


SHIPS, REGISTRATIONS, STATIONS = records("ships"), records("registrations"), records("stations")
PROVIDERS = records("providers", SBM / "providers.csv")


def changed(base, changes):
    """Mappings are merged, and None takes a field out."""
    result = dict(base)
    for name, value in changes.items():
        if value is None:
            result.pop(name, None)
        else:
            held = result.get(name, {})
            result[name] = changed(held, value) if isinstance(value, dict) and isinstance(held, dict) else value
    return result


def annual(**changes):
    return changed(json.loads((SAMPLES / "annual-test.json").read_text()), changes)


def later(minutes=10, **fields):
    """A further capture of the annual test's job."""
    at = (TESTED_AT + timedelta(minutes=minutes)).isoformat()
    return {"id": f"later-{minutes}", "station": "bench-1", "job": "2026-0412", "captured_at": at} | fields


def overhaul(**changes):
    """The captures `before`, `live`, `gnss` and `after`. None leaves one out."""
    captures = zip(("before", "live", "gnss", "after"), json.loads((SBM / "maintenance.json").read_text()), strict=True)
    return [changed(each, changes.get(name, {})) for name, each in captures if changes.get(name, {}) is not None]


def verified(*captures, ships=SHIPS, registrations=REGISTRATIONS, history=False):
    jobs = decode_jobs([Capture.model_validate(each) for each in captures], NOW, history=history)
    return OfflineRegistry(ships, registrations, rules=POLICY.dates, now=NOW).verify_all(jobs)


def inspections(*captures, facts=(), policy=POLICY, **registry):
    return judge_all(verified(*captures, **registry), [*STATIONS, *facts], policy)


def inspect(*captures, **options):
    (inspection,) = inspections(*captures, **options)
    return inspection


def finding(inspection, check):
    (found,) = (each for each in inspection.findings if each.check == check)
    return found


def outcome(inspection, check):
    return finding(inspection, check).outcome


def open_points(inspection):
    """The checks that keep it from passing."""
    return {each.check: each.outcome for each in inspection.findings if each.outcome in ("fail", "not_checked")}
