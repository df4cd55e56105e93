"""Owners' details go in by every way there is. No route shows them to a viewer, and no log or trace holds them."""

import io
import itertools
import re
import threading
import zipfile
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import httpx
import pytest
from pypdf import PdfReader

from tests.support.console import ROUTES
from tests.support.flow import import_samples, items, live_capture, sample_capture, submit, until

HEX_ID = "1D05E7CB20FFBFF"
OWNER = {"owner": "Zebedee Quill", "emergency_phone": "+44 1632 960777"}
PERSONAL = re.compile(rb"zebedee|960777", re.IGNORECASE)


@pytest.fixture
def collector():
    """Keeps the bodies that an OTLP exporter posts. Protobuf holds text as it is."""

    class Keep(BaseHTTPRequestHandler):
        def do_POST(self):
            server.bodies.append(self.rfile.read(int(self.headers["content-length"])))
            self.send_response(200)
            self.end_headers()

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Keep) as server:
        server.bodies = []
        threading.Thread(target=server.serve_forever, args=[0.05]).start()
        yield server
        server.shutdown()


def readable(response):
    if response.content.startswith(b"%PDF"):
        pdf = PdfReader(io.BytesIO(response.content))
        attached = b"".join(itertools.chain(*pdf.attachments.values()))
        return "".join(page.extract_text() for page in pdf.pages).encode() + attached
    if response.content.startswith(b"PK"):
        archive = zipfile.ZipFile(io.BytesIO(response.content))
        return b"".join(map(archive.read, archive.namelist()))
    return response.content


def fill_with_owners(system):
    """Gives the values that the routes' parameters can take."""
    http = system.http
    import_samples(system)
    ship = http.get("/api/v1/records/ships/imo-9999993").json() | {"email": "zebedee@example.org"}
    http.post("/api/v1/records/ships", json=ship).raise_for_status()
    registration = http.get("/api/v1/records/registrations", params={"search": HEX_ID}).json()["items"][0] | OWNER
    http.post("/api/v1/records/registrations", json=registration).raise_for_status()
    rows = "hex_id,mmsi,owner,emergency_phone\nnot hex,,{0},{1}\n1D05E7CB22FFBFF,232999002,{0},{1}\n"
    imported = http.post("/api/v1/imports/registrations", content=rows.format(*OWNER.values())).json()
    # A tester's file may have columns for the owner, which are kept as unknown fields.
    capture = sample_capture(**OWNER)
    capture["label"] |= OWNER
    capture["ship"] |= OWNER
    test = system.wait_for(submit(system, capture), verdict="pass")
    signature = {"version": test["version"], "signed_by": "Surveyor"}
    http.post(f"/api/v1/inspections/{test['id']}/sign", json=signature).raise_for_status()
    submit(system, live_capture(id="live", job="live", **OWNER))
    (incident,) = until(lambda: list(items(system, "incidents")))
    unit = until(lambda: list(items(system, "units")))[0]
    revision = until(lambda: http.get(f"/api/v1/inspections/{test['id']}/revisions").json()["items"])[0]
    calendar = http.post("/api/v1/calendars", json={"name": "Fleet"}).json()["url"]
    return {
        "id": [test["id"], incident["id"], unit["id"], imported["id"], "bench-1"],
        "inspection_id": [test["id"]],
        "kind": ["ships", "registrations"],
        "key": ["imo-9999993", registration["key"]],
        "station": ["bench-1"],
        "hex_id": [HEX_ID],
        "revision": ["1"],
        "digest": [revision["digest"]],
        "secret": re.findall(r"([^/]+)\.ics", calendar),
    }


def addresses(route, values):
    parts = re.split(r"\{(\w+)[^}]*\}", route.path)
    choices = [values.get(part, ["none"]) if at % 2 else [part] for at, part in enumerate(parts)]
    return map("".join, itertools.product(*choices))


def test_no_route_log_or_trace_gives_an_owners_details_away(epirb_start, collector):
    system = epirb_start(
        "postgres",
        EPIRB_LOOPBACK_ONLY="1",
        EPIRB_LOG_LEVEL="debug",
        OTEL_EXPORTER_OTLP_TRACES_ENDPOINT=f"http://127.0.0.1:{collector.server_port}/v1/traces",
    )
    values = fill_with_owners(system)
    token = system.http.post("/api/v1/tokens", json={"name": "Guest", "role": "viewer"}).json()["token"]
    query = {"q": "petrel", "text": "petrel", "hex": HEX_ID, "hex_id": HEX_ID, "ask": "yes"}
    telling, never_found = [], []

    with httpx.Client(base_url=system.url, headers={"Authorization": f"Bearer {token}"}, trust_env=False) as viewer:
        for route in (each for each in ROUTES if "GET" in each.methods):
            answers = [viewer.get(path, params=query, timeout=60) for path in addresses(route, values)]
            telling += [each.url.path for each in answers if PERSONAL.search(readable(each))]
            if not any(each.status_code in (200, 403) for each in answers):
                never_found.append(route.path)
        assert viewer.get("/api/v1/records/registrations", params={"search": "zebedee"}).json()["items"] == []

    assert set(never_found) <= {
        "/api/v1/inspections/{id}/label.pdf",
        "/schemas/{type}.json",
        "/setup/{secret}",
        "/static/{name}",
    }
    for path in (f"/beacons/{HEX_ID}", f"/incidents/{values['id'][1]}"):
        assert OWNER["emergency_phone"] in system.http.get(path).text
    audit = system.http.get("/api/v1/audit").content
    system.stop()
    logs = b"".join(path.read_bytes() for path in system.data_dir.parent.rglob("*.log"))
    traces = b"".join(collector.bodies)
    assert (b'"level"' in logs, b"POST /api/v1/imports/{kind}" in traces) == (True, True)
    for name, kept in {"the audit log": audit, "logs": logs, "traces": traces}.items():
        if PERSONAL.search(kept) or values["secret"][0].encode() in kept:
            telling.append(name)
    assert telling == []
