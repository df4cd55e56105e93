"""The deployment files, as far as they can be checked with no Docker engine or cluster."""

import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from epirb_cli.services import SERVICES
from tests.support.paths import ROOT

COMPOSE = yaml.safe_load((ROOT / "docker-compose.yml").read_text())
MANIFESTS = sorted((ROOT / "deploy" / "kubernetes").glob("*.yml"))


@pytest.mark.parametrize(
    "command",
    [
        ("check-jsonschema", "--builtin-schema", "vendor.compose-spec", "docker-compose.yml"),
        ("hadolint", "deploy/Dockerfile"),
        ("kubernetes-validate", "--strict", *MANIFESTS),
    ],
    ids=lambda command: command[0],
)
def test_the_validator_finds_no_fault(command):
    tool = Path(sys.executable).parent / command[0]

    done = subprocess.run([tool, *command[1:]], cwd=ROOT, capture_output=True, text=True)

    assert done.returncode == 0, done.stdout + done.stderr


@pytest.mark.parametrize(("name", "service"), COMPOSE["services"].items())
def test_a_compose_service_refers_to_what_exists_has_no_fixed_secret_and_listens_on_loopback(name, service):
    assert set(service.get("depends_on", ())) <= COMPOSE["services"].keys()
    for source in (volume.partition(":")[0] for volume in service.get("volumes", ())):
        assert (ROOT / source).exists() if source.startswith(".") else source in COMPOSE["volumes"]
    for key, value in service.get("environment", {}).items():
        if key.endswith(("PASSWORD", "TOKEN", "SECRET")):
            assert value.endswith((":?run make .env}", ":-}"))
    assert all(port.startswith("127.0.0.1:") for port in service.get("ports", ()))
    assert "healthcheck" in service or service["profiles"] == ["observability"]


def test_kubernetes_runs_every_service_with_probes_and_limits():
    documents = [document for path in MANIFESTS for document in yaml.safe_load_all(path.read_text())]
    pods = [each["spec"]["template"]["spec"] for each in documents if each["kind"] == "Deployment"]

    assert sorted(pod["containers"][0]["args"] for pod in pods) == sorted(["serve", name] for name in SERVICES)
    for (container,) in (pod["containers"] for pod in pods):
        assert {"livenessProbe", "readinessProbe"} <= container.keys()
        assert container["resources"]["limits"].keys() == {"cpu", "memory"}
