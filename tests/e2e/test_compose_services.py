"""Each service runs with the compose file's own command and environment, and one trace crosses them all.

Only addresses are changed: from the compose network's names and fixed ports to servers on loopback.
"""

import asyncio
import json
import re
import subprocess
import sys
from contextlib import ExitStack, suppress
from pathlib import Path
from types import SimpleNamespace

import httpx
import pytest
import yaml
from aiokafka import AIOKafkaProducer
from opentelemetry.proto.collector.trace.v1.trace_service_pb2 import ExportTraceServiceRequest
from prometheus_client.parser import text_string_to_metric_families

from epirb.local.child import Child, free_port
from epirb.testing.plugin import blocking
from epirb.testing.servers import scratch_database, scratch_topics
from epirb_cli.services import SERVICES
from tests.support.flow import import_samples, live_capture, settle, until
from tests.support.paths import ROOT
from tests.support.receivers import SmtpReceiver, WebhookReceiver

COMPOSE = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
BIN = Path(sys.executable).parent
TRACE_ID = "0af7651916cd43dd8448eb211c80319c"


def interpolate(value, variables):
    def substitute(found):
        name, operator, fallback = found.groups()
        assert operator == "-" or variables.get(name), f"{name} must be set"
        return variables.get(name) or fallback

    return re.sub(r"\$\{(\w+):([-?])([^}]*)\}", substitute, value)


@pytest.fixture(scope="module")
def compose(epirb_postgres, epirb_kafka, tmp_path_factory):
    secrets = subprocess.run([sys.executable, ROOT / "deploy" / "new_secrets.py"], capture_output=True, text=True)
    variables = dict(line.split("=", 1) for line in secrets.stdout.splitlines())
    folder, port = tmp_path_factory.mktemp("compose"), free_port()
    with ExitStack() as stack:
        mail, hooks, collector = (stack.enter_context(each()) for each in (SmtpReceiver, *[WebhookReceiver] * 2))
        variables["OTEL_EXPORTER_OTLP_ENDPOINT"] = collector.url("")
        database_url = stack.enter_context(blocking(scratch_database(epirb_postgres)))
        prefix = stack.enter_context(blocking(scratch_topics(epirb_kafka)))
        addresses = {
            f"postgresql://epirb:{variables['POSTGRES_PASSWORD']}@postgres:5432/epirb": database_url,
            "kafka:19092": epirb_kafka,
            "0.0.0.0": "127.0.0.1",
            "mail": "127.0.0.1",
            "1025": str(mail.port),
            "8406": str(port),
        }
        environments, children = {}, {}
        for name in SERVICES:
            declared = {key: interpolate(value, variables) for key, value in COMPOSE[name]["environment"].items()}
            local = addresses | {"9406": str(free_port())}
            environments[name] = {key: local.get(value, value) for key, value in declared.items()}
            environments[name] |= {"EPIRB_TOPIC_PREFIX": prefix, "OTEL_BSP_SCHEDULE_DELAY": "200"}
            children[name] = Child(name, [BIN / "epirb", *COMPOSE[name]["command"]], folder, env=environments[name])
            stack.callback(children[name].stop)
            children[name].start()
        for name, child in children.items():
            check = [sys.executable, *COMPOSE[name]["healthcheck"]["test"][2:]]
            child.wait_until(
                lambda c=check, e=environments[name]: not subprocess.run(c, env=e, capture_output=True).returncode
            )
        headers = {"Authorization": f"Bearer {variables['EPIRB_ADMIN_TOKEN']}"}
        http = stack.enter_context(httpx.Client(base_url=f"http://127.0.0.1:{port}", headers=headers, trust_env=False))
        system = SimpleNamespace(http=http, status=lambda: http.get("/api/v1/status").json())
        import_samples(system, hooks)
        settle(system)
        traced = {"traceparent": f"00-{TRACE_ID}-b7ad6b7169203331-01"}
        http.post("/api/v1/captures", json=live_capture(), headers=traced).raise_for_status()

        async def poison():
            async with AIOKafkaProducer(bootstrap_servers=epirb_kafka) as producer:
                await producer.send_and_wait(f"{prefix}epirb.captures", b"not a capture")

        yield SimpleNamespace(mail=mail, hooks=hooks, collector=collector, environments=environments, poison=poison)
        for child in children.values():
            child.ask_to_stop()


def test_a_live_burst_reaches_the_mail_catcher(compose):
    assert "1D05E7CB20FFBFF" in until(lambda: compose.mail.to("rcc@example.org"))[0].text


def test_one_trace_runs_from_the_request_through_every_service_to_the_notice(compose):
    def spans():
        return {
            span.span_id.hex(): (service.value.string_value, span.parent_span_id.hex())
            for call in compose.collector.at("/v1/traces")
            for resource in ExportTraceServiceRequest.FromString(call.body).resource_spans
            for service in resource.resource.attributes
            if service.key == "service.name"
            for scope in resource.scope_spans
            for span in scope.spans
            if span.trace_id.hex() == TRACE_ID
        }

    _, trace_id, sending_span, _ = until(lambda: compose.hooks.at("/rcc"))[0].headers["traceparent"].split("-")
    until(lambda: sending_span in spans() and len({service for service, _ in spans().values()}) == len(SERVICES))

    path, span = [], sending_span
    while span in (known := spans()):
        service, span = known[span]
        path.append(service)
    assert (trace_id, span) == (TRACE_ID, "b7ad6b7169203331")
    assert list(dict.fromkeys(reversed(path))) == ["epirb-gateway", "epirb-incidents", "epirb-notifier"]


def test_the_dashboard_and_the_alert_rules_name_only_metrics_and_labels_that_exist(compose):
    folder = ROOT / "deploy" / "observability"
    panels = json.loads((folder / "grafana" / "dashboard.json").read_text())["panels"]
    (group,) = yaml.safe_load((folder / "alerts.yml").read_text())["groups"]
    queries = [target["expr"] for panel in panels for target in panel["targets"]]
    queries += [rule["expr"] for rule in group["rules"]]
    named = {
        (metric, label)
        for query in queries
        for metric in re.findall(r"epirb_\w+", query)
        for label in [
            "",
            *re.findall(r'(\w+)="', query),
            *re.findall(r"\w+", " ".join(re.findall(r"by \((.*?)\)", query))),
        ]
    }

    def missing():
        ports = [environment["EPIRB_HEALTH_PORT"] for environment in compose.environments.values()]
        pages = [httpx.get(f"http://127.0.0.1:{port}/metrics", trust_env=False).text for port in ports]
        samples = [each for page in pages for family in text_string_to_metric_families(page) for each in family.samples]
        return named - {(sample.name, label) for sample in samples for label in ["", *sample.labels]}

    asyncio.run(compose.poison())
    with suppress(AssertionError):
        until(lambda: not missing(), 45)
    assert (len(named) > 20, missing()) == (True, set())
