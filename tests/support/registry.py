"""Invented ships, beacons and jobs for the registry's tests."""

from datetime import UTC, date, datetime

from epirb.events.verifications import VerifiedJob
from epirb.model.capture import Capture
from epirb.model.registrations import Registration
from epirb.model.ships import Ship
from epirb_ingest.rules import decode_jobs
from tests.support.deployment import eventually

TODAY = date(2026, 3, 10)
NOW = datetime(2026, 3, 10, 12, tzinfo=UTC)

PETREL = Ship(name="EXAMPLE PETREL", imo="9999993", mmsi="232999001", call_sign="MZZZ1", flag="GB")
AUK = Ship(name="EXAMPLE AUK", imo="9999981", mmsi="232999002", call_sign="MZZZ2", flag="GB")

PETRELS_BEACON = "1D05E7CB20FFBFF"
PETRELS_BEACON_15 = "1D05E7CB3EFFBFF"
AUKS_BEACON = "1D05E7CB40FFBFF"
CODED_235999001 = "1D65E7CB20FFBFF"
CODED_982329901 = "FAC906430CD74D1"
CODED_974991234 = "F9C830DD65028D1"
US_SERIAL_BEACON = "2DCDF38800FFBFF"
SECOND_GENERATION = "9D14BB8423D1378D21644D2"


def changed(record, **fields):
    return type(record).model_validate(record.model_dump() | fields)


def a_registration(hex_id, ship=PETREL, **fields):
    named = {"mmsi": ship.mmsi, "call_sign": ship.call_sign, "ship_name": ship.name} if ship else {}
    usual = {"registry": "Example Registry", "owner": "Example Shipping Ltd", "emergency_phone": "+44 1632 960001"}
    return Registration(hex_id=hex_id, **usual | named | fields)


def a_job(hex_id, ship=PETREL, *, job="job-1", serial=None, on=TODAY, version=1, **fields):
    capture = {
        "station": "bench-1",
        "job": job,
        "captured_at": f"{on}T09:00:00Z",
        "ship": ship if isinstance(ship, dict) or ship is None else {"imo": ship.imo},
        "decoded": {"hex_id": hex_id, "mode": "self_test"} if hex_id else None,
        "label": {"maker": "Example Marine", "serial_number": serial},
    }
    [decoded] = decode_jobs([Capture.model_validate(capture | fields)], NOW)
    return decoded.model_copy(update={"version": version})


def findings_of(verification):
    return {finding.check: finding for finding in verification.findings}


def outcomes_of(verification):
    return {finding.check: finding.outcome for finding in verification.findings}


def as_csv(*records):
    columns = [name for name in type(records[0]).model_fields if any(getattr(each, name) for each in records)]
    lines = [columns, *([str(getattr(each, name) or "") for name in columns] for each in records)]
    return "".join(f"{','.join(line)}\n" for line in lines).encode()


async def imported(http, kind, *records, **parameters):
    content = records[0] if isinstance(records[0], bytes) else as_csv(*records)
    response = await http.post(f"/api/v1/imports/{kind}", content=content, params=parameters)
    assert response.status_code == 200, response.text
    return response.json()


async def verified(deployment, job="job-1", **outcomes):
    """Wait until the job's latest result has those outcomes, where None means no such finding."""

    def fitting():
        results = [each for each in deployment.seen(VerifiedJob) if each.job.captures[0].capture.job == job]
        latest = max(results, key=lambda each: each.version, default=None)
        found = outcomes_of(latest.verification) if latest else {}
        return latest if all(found.get(check) == outcome for check, outcome in outcomes.items()) else None

    return await eventually(fitting, 30)


async def at_rest(deployment):
    """Wait until every event has been handled and no job is marked to be verified again."""
    context = deployment.contexts["registry"]

    async def unmarked():
        return not await context.pool.fetchval("SELECT count(*) FROM marks WHERE due_at <= $1", context.now())

    await deployment.settle()
    await eventually(unmarked)
    await deployment.settle()
