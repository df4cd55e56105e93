"""Compares what came out with what went in. Each yield is one discrepancy."""

import asyncio
import base64
from collections import Counter

import asyncpg

from epirb.events.operations import ServiceHeartbeat
from epirb_cli.services import SERVICES
from tests.support.flow import items


def stuck(cluster):
    for name, health in cluster.status()["services"].items():
        if not health["alive"] or health["lag"] != 0:
            yield f"{name} is stuck: {health}"

    async def waiting():
        db = await asyncpg.connect(cluster.postgres.url)
        try:
            query = "SELECT count(*) FROM epirb_{}.outbox WHERE topic <> $1"
            return {name: await db.fetchval(query.format(name), ServiceHeartbeat.TOPIC) for name in SERVICES}
        finally:
            await db.close()

    yield from (f"{rows} rows wait in the outbox of {name}" for name, rows in asyncio.run(waiting()).items() if rows)


def discrepancies(cluster, traffic, mail, hooks):
    yield from _incidents(cluster, traffic, mail, hooks)
    yield from _inspections(cluster, traffic)
    letters = {base64.b64decode(each["value_base64"]): each["error"] for each in items(cluster, "dead-letters")}
    yield from (f"no dead letter for {value!r}" for value in traffic.poison - letters.keys())
    yield from (f"a good record is dead: {letters[value]}" for value in letters.keys() - traffic.poison)


def _inspections(cluster, traffic):
    found, beacons = Counter(), set()
    for inspection in items(cluster, "inspections"):
        job = inspection["job"]
        found[job] += 1
        beacons.add(inspection["hex_id"])
        if (inspection["verdict"], len(inspection["captures"])) != (traffic.verdicts.get(job), 1):
            yield f"{job} is {inspection['verdict']} on {inspection['captures']}, not {traffic.verdicts.get(job)}"
    yield from (f"{job} has {found[job]} inspections" for job in traffic.verdicts if found[job] != 1)
    tracked = {each["hex_id"] for each in items(cluster, "due", item="battery")}
    yield from (f"{hex_id} has no due date" for hex_id in beacons - tracked)


def _incidents(cluster, traffic, mail, hooks):
    incidents = list(items(cluster, "incidents"))
    if extra := [each["hex_id"] for each in incidents if each["hex_id"] not in traffic.bursts]:
        yield f"incidents without a live burst: {extra}"
    for hex_id, bursts in traffic.bursts.items():
        own = [each for each in incidents if each["hex_id"] == hex_id]
        if [each["bursts"] for each in own] != [bursts]:
            yield f"{hex_id} sent {bursts} bursts, and its incidents count {[each['bursts'] for each in own]}"
        if unsent := [notice["id"] for each in own for notice in each["notices"] if notice["state"] != "sent"]:
            yield f"{hex_id} has notices that are not sent: {unsent}"
        for centre in ("rcc", "mcc"):
            # A crash may repeat a delivery, but always under the same id.
            mails = {each.message["Message-ID"] for each in mail.to(f"{centre}@example.org") if hex_id in each.subject}
            calls = {each.headers["webhook-id"] for each in hooks.at(f"/{centre}") if hex_id.encode() in each.body}
            if (len(mails), len(calls)) != (1, 1):
                yield f"the {centre} has {len(mails)} mails and {len(calls)} webhook notices for {hex_id}"
