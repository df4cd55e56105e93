"""Schemathesis on every operation of the OpenAPI document, against a gateway of the test's own on loopback.

EPIRB_TEST_API_EXAMPLES sets how many requests are made up for each operation.
"""

import asyncio
import os

import requests
import schemathesis
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from schemathesis import GenerationMode
from schemathesis.checks import not_a_server_error
from schemathesis.core.failures import FailureGroup
from schemathesis.specs.openapi.checks import (
    content_type_conformance,
    response_schema_conformance,
    status_code_conformance,
)

from epirb_incidents.service import create_service as incidents
from epirb_ingest.service import create_service as ingest
from epirb_inspection.service import create_service as inspection
from epirb_maintenance.service import create_service as maintenance
from epirb_registry.service import create_service as registry
from tests.support.console import add_token, add_user
from tests.support.flow import live_capture, sample_capture
from tests.support.gateway import ADMIN_TOKEN
from tests.support.paths import SAMPLES

EXAMPLES = int(os.environ.get("EPIRB_TEST_API_EXAMPLES", 4))
CHECKS = [not_a_server_error, status_code_conformance, content_type_conformance, response_schema_conformance]


async def known_ids(deployment, http):
    """A made-up id finds nothing, so some requests are given one that exists."""
    for kind in ("ships", "registrations", "contacts", "stations"):
        await http.post(f"/api/v1/imports/{kind}", content=(SAMPLES / f"{kind}.csv").read_bytes())
    await http.post("/api/v1/captures", json=[sample_capture(), live_capture(id="live", job="live")])
    await add_user(http, "viewer")
    await add_token(http, "viewer")
    await deployment.settle()
    lists = ("inspections", "incidents", "units", "users", "tokens", "imports")
    return {name: (await http.get(f"/api/v1/{name}")).json()["items"][-1]["id"] for name in lists}


def faults_of(operation, url, ids, session):
    faults = {}
    known = next((id for name, id in ids.items() if operation.path.startswith(f"/api/v1/{name}/{{id}}")), None)

    @settings(max_examples=EXAMPLES, phases=[Phase.generate])
    @given(st.one_of([operation.as_strategy(generation_mode=mode) for mode in GenerationMode]), st.booleans())
    def send(case, made_up):
        if known and not made_up:
            case.path_parameters = {**case.path_parameters, "id": known}
        headers = {"Authorization": f"Bearer {ADMIN_TOKEN}"}
        try:
            response = case.call(url, session=session, headers=headers, allow_redirects=False, timeout=60)
            case.validate_response(response, checks=CHECKS)
        except requests.RequestException as error:
            faults[operation.label, "No whole answer"] = f"{error}\n{case.as_curl_command()[:500]}"
        except FailureGroup as group:
            for failure in group.exceptions:
                faults[operation.label, failure.title] = f"{failure.message[:500]}\n{case.as_curl_command()[:500]}"

    send()
    return faults


def all_faults(document, url, ids):
    schema = schemathesis.openapi.from_dict(document)
    schema.config.generation.update(with_security_parameters=False)
    operations = sorted((each.ok() for each in schema.get_all_operations()), key=lambda each: each.method == "delete")
    assert len(operations) == sum(map(len, document["paths"].values()))
    # With no notifier the installation is not ready, and 503 is the right answer.
    operations = [each for each in operations if each.path != "/readyz"]
    with requests.Session() as session:
        session.trust_env = False
        return {key: why for each in operations for key, why in faults_of(each, url, ids, session).items()}


async def test_the_api_answers_any_request_as_its_document_says(deploy, gateway):
    # No notifier runs, so nothing is sent to the addresses in made-up contacts.
    deployment = await deploy(gateway.service, ingest(), registry(), inspection(), maintenance(), incidents())
    http = await gateway.client()
    ids, document = await known_ids(deployment, http), (await http.get("/openapi.json")).json()

    faults = await asyncio.to_thread(all_faults, document, gateway.url, ids)

    assert not faults, "\n\n".join(f"{operation}: {title}\n{why}" for (operation, title), why in faults.items())
