"""The console in real Chromium, against a whole installation. The tests share it, each with its own beacons."""

import io
import json
import re
from datetime import UTC, datetime

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect
from pypdf import PdfReader

from epirb.beacon import decode, encode
from epirb.reports import check_report
from tests.support.browser import chromium
from tests.support.console import PASSWORD
from tests.support.flow import items, until
from tests.support.paths import SAMPLES
from tests.support.receivers import SmtpReceiver

SELF_TEST = "FFFED08E82F3E5907FDFFE7F423783E0F66C"
MARKUP = "<img src=x onerror=alert(1)>\"'{{7*7}}"
YEAR = datetime.now(UTC).year
PATIENCE_MS = 30_000


def message(mmsi, mode="self_test"):
    return encode("standard_location_epirb_mmsi", mmsi=mmsi, mode=mode)


@pytest.fixture(scope="module")
def browser():
    expect.set_options(timeout=PATIENCE_MS)
    with chromium() as browser:
        yield browser


@pytest.fixture(scope="module")
def system(browser, epirb_start):
    with SmtpReceiver() as mail:
        system = epirb_start(
            "postgres",
            EPIRB_LOOPBACK_ONLY="1",
            EPIRB_SMTP_HOST="127.0.0.1",
            EPIRB_SMTP_PORT=str(mail.port),
            EPIRB_SMTP_FROM="watch@example.org",
        )
        system.overview_when_empty = system.http.get("/").text
        for kind in ("contacts", "stations", "ships", "registrations"):
            system.http.post(
                f"/api/v1/imports/{kind}", content=(SAMPLES / f"{kind}.csv").read_bytes()
            ).raise_for_status()
        for role in ("surveyor", "duty_officer", "administrator"):
            account = {"name": f"The {role}", "role": role, "password": PASSWORD}
            system.http.post("/api/v1/users", json=account).raise_for_status()
        yield system


@pytest.fixture
def visit(browser, system):
    """`visit(role)` signs in. A script error, a blocked resource or a request to another host fails the test."""
    contexts, faults = [], []

    def sign_in(role, **options):
        contexts.append(browser.new_context(base_url=system.url, **options))
        page = contexts[-1].new_page()
        page.set_default_timeout(PATIENCE_MS)
        page.on("pageerror", faults.append)
        page.on("console", lambda said: "Content Security Policy" in said.text and faults.append(said.text))
        page.on("request", lambda asked: asked.url.startswith((system.url, "data:")) or faults.append(asked.url))
        page.goto("/")
        page.get_by_label("Name").fill(f"The {role}")
        page.get_by_label("Password").fill(PASSWORD)
        page.keyboard.press("Enter")
        expect(page.locator("h1")).to_have_text("Overview")
        return page

    yield sign_in
    for context in contexts:
        context.close()
    assert faults == []


def press(page, name):
    with page.expect_navigation():
        page.get_by_role("button", name=name).click()


def fill(page, fields):
    for label, value in fields.items():
        page.get_by_label(label, exact=True).fill(value)


def capture(system, mmsi, **more):
    now = datetime.now(UTC).isoformat()
    data = {"station": "bench-1", "captured_at": now, "signal_406": {"message": message(mmsi)}, **more}
    return system.http.post("/api/v1/captures", json=data).raise_for_status().json()["accepted"][0]["inspection"]


def test_an_empty_installation_shows_the_next_step(system):
    assert re.search(r'href="/records/contacts/edit">Next step', system.overview_when_empty)


def test_an_annual_test_goes_from_a_pasted_message_to_a_signed_pdf(visit, system):
    page = visit("surveyor")
    page.locator("main").get_by_role("link", name="Run a test").click()
    fill(page, {"Ship": "petrel", "Paste the message": SELF_TEST, "Hex ID on the label": "1D05E 7CB30 FFBFF"})
    page.get_by_text("Type in readings").click()
    fill(page, {"Frequency": "406.0401 MHz"})
    press(page, "Go to the checklist")

    expect(page.locator("h1")).to_contain_text("Annual test: EXAMPLE PETREL")
    expect(page.locator("#check-identity_match .badge")).to_have_text("Fail")
    signal, label, registry = "2", "3", "2"
    expect(page.locator(".identities mark")).to_have_text([signal, label, registry])
    expect(page.get_by_role("row", name="406 MHz frequency")).to_contain_text("406.0401 MHz")
    clauses = [each for each in page.locator(".clause").all_inner_texts() if each.startswith("4.")]
    assert clauses == [f"4.{number}" for number in range(1, 18)]

    page.locator("#check-battery_expiry").get_by_role("link", name="Battery expiry").click()
    expect(page.get_by_label("Battery expiry", exact=True)).to_be_focused()
    label = {"Maker": "Example Marine", "Serial number": "EX000123", "Hex ID on the label": "1D05E7CB20FFBFF"}
    dates = {"Release expiry": f"{YEAR + 1}-12", "Last maintenance": f"{YEAR - 1}-01", "Battery expiry": "soon"}
    fill(page, label | dates)
    page.get_by_label("Built to").select_option("A.810(19)")
    page.get_by_label("Has AIS").select_option("No")
    page.locator("#check-lanyard").get_by_label("Pass", exact=True).check()
    press(page, "Save")
    expect(page.locator("#errors")).to_be_focused()
    expect(page.locator("#errors a")).to_have_attribute("href", "#label.battery_expiry")
    expect(page).to_have_title(re.compile("Error: "))
    expect(page.get_by_label("Serial number")).to_have_value("EX000123")
    fill(page, {"Battery expiry": f"06/{YEAR + 4}"})
    press(page, "Save")
    expect(page.locator("h1 .badge")).to_have_text("Incomplete")
    expect(page.get_by_role("button", name="Sign off")).to_have_count(0)

    page.goto("/tests/new")
    page.get_by_role("link", name="EXAMPLE PETREL").click()
    expect(page.locator("#check-lanyard").get_by_label("Pass", exact=True)).to_be_checked()
    for choice in page.get_by_label("Pass", exact=True).all():
        choice.check()
    press(page, "Save")
    expect(page.locator("h1 .badge")).to_have_text("Pass")
    page.locator("#check-lanyard summary").click()
    page.get_by_label("Note on Lanyard").fill("Restowed")
    press(page, "Sign off")
    expect(page.get_by_role("status")).to_contain_text("saved but not signed")
    press(page, "Sign off")
    with page.expect_download() as download:
        page.get_by_role("link", name="Download the signed report").click()

    pdf = download.value.path().read_bytes()
    signed = check_report(pdf).inspection
    assert (signed.verdict, signed.hex_id, signed.sign_off.signed_by) == ("pass", "1D05E7CB20FFBFF", "The surveyor")
    assert "Restowed" in "".join(each.extract_text() for each in PdfReader(io.BytesIO(pdf)).pages)
    page.reload()
    public = system.url + page.get_by_role("link", name="Public check").get_attribute("href")
    again = {"csrf": page.locator("[name=csrf]").first.input_value(), "message": SELF_TEST}
    assert page.request.post(f"{page.url}/captures", form=again).status == 409
    fill(page, {"Reason for a correction": "Wrong model"})
    press(page, "Open a correction")
    page.context.clear_cookies()
    page.goto(public)
    expect(page.locator("main")).to_contain_text(re.compile("being corrected.*EXAMPLE PETREL", re.DOTALL))
    assert page.goto(public[:-4] + "zzzz").status == 404


def test_a_live_burst_reaches_an_open_page_and_is_worked_to_closure(visit, system):
    page = visit("duty_officer")
    page.get_by_label("Search").fill("half typed")

    capture(system, "232999002", purpose="monitor", signal_406={"message": message("232999002", "normal")})

    expect(page.locator("#alarms")).to_contain_text("EXAMPLE AUK")
    expect(page).to_have_title(re.compile("1 open incident"))
    expect(page.get_by_label("Search")).to_be_focused()
    page.goto("/decode")
    page.locator("#alarms a").click()
    expect(page.locator(".dial")).to_have_text("+44 1632 960020")
    expect(page.locator(".script")).to_contain_text("1D05E7CB40FFBFF")
    expect(page.locator("#notices .badge")).to_have_text(["Sent"] * 3)
    press(page, "Acknowledge")
    for person in ("RCC watch officer", "MCC operator"):
        fill(page, {"Who you spoke to": person})
        press(page, "Record the call")
    page.get_by_role("link", name="Record that it has stopped").click()
    press(page, "Record that it has stopped")
    page.get_by_label("Cause").select_option("Mishandling")
    press(page, "Confirm a false alert")
    expect(page.locator("#errors")).to_contain_text("Nobody in distress")
    page.get_by_label("nobody is in distress").check()
    press(page, "Confirm a false alert")
    press(page, "Close the incident")

    expect(page.locator("#alarms a")).to_have_count(0)
    (incident,) = system.http.get("/api/v1/incidents", params={"hex_id": "1D05E7CB40FFBFF"}).json()["items"]
    facts = [incident[name] for name in ("state", "cause", "confirmed_by", "rcc_person", "mcc_person")]
    assert facts == ["closed", "mishandling", "The duty_officer", "RCC watch officer", "MCC operator"]
    page.get_by_role("link", name="Incident report").click()
    expect(page.locator("h1")).to_contain_text("Incident report")
    printed = "".join(each.extract_text() for each in PdfReader(io.BytesIO(page.pdf())).pages)
    assert ("MCC operator" in printed, "Overview" in printed) == (True, False)


def test_the_overview_says_when_it_has_lost_its_connection(visit):
    page = visit("surveyor")

    page.context.set_offline(True)
    expect(page.locator("#lost")).to_contain_text("Connection lost")
    expect(page).to_have_title(re.compile("^Offline"))
    page.context.set_offline(False)
    expect(page.locator("#lost")).to_be_empty()


def test_without_javascript_an_import_shows_its_errors_and_changes_nothing_until_confirmed(visit, system):
    page = visit("surveyor", java_script_enabled=False)
    rows = "name,mmsi,certificate_expiry\nGOOD TERN,232999031,2030-01-15\nBAD TERN,23299,\nODD TERN,232999033,never\n"
    page.get_by_role("link", name="Import", exact=True).click()
    page.get_by_label("File", exact=True).set_input_files({"name": "s.csv", "mimeType": "", "buffer": rows.encode()})
    press(page, "Preview")

    errors = page.get_by_role("group", name="Rows that were not taken").locator("tbody tr")
    expect(errors).to_contain_text([re.compile(r"^3.*mmsi", re.I), re.compile("^4.*certificate_expiry", re.I)])
    assert system.http.get("/api/v1/records/ships/mmsi-232999031").status_code == 404
    press(page, "Import 1 row")
    page.get_by_label("Search").fill("232999031")
    page.keyboard.press("Enter")
    page.get_by_role("link", name="GOOD TERN").click()
    page.get_by_role("link", name="Edit the record").click()
    fill(page, {"Call sign": "MZZT1", "IMO number": "12"})
    press(page, "Save")
    expect(page.get_by_label("Call sign")).to_have_value("MZZT1")
    expect(page.get_by_label("IMO number")).to_have_attribute("aria-invalid", "true")
    fill(page, {"IMO number": ""})
    press(page, "Save")
    expect(page.get_by_role("row", name="GOOD TERN")).to_contain_text("MZZT1")


def test_without_javascript_maintenance_takes_its_stages_from_the_station_a_file_and_a_paste(visit, system):
    page = visit("surveyor", java_script_enabled=False)
    before = capture(system, "232999041")
    system.wait_for(f"/api/v1/inspections/{before}")
    page.goto("/tests/new?purpose=maintenance")
    page.get_by_label(re.compile("".join(decode(message("232999041")).hex_id))).check()
    page.get_by_label("Stage").select_option("before")
    press(page, "Go to the checklist")
    expect(page.locator("h1")).to_contain_text("Shore-based maintenance")

    page.get_by_role("link", name="Add a capture").click()
    fill(page, {"Paste the message": message("232999041", "normal")})
    page.get_by_label("RF-screened").check()
    press(page, "Add the capture")
    page.get_by_role("link", name="Add a capture").click()
    file = {
        "name": "after.json",
        "mimeType": "",
        "buffer": json.dumps({"signal_406": {"message": message("232999041")}}).encode(),
    }
    page.get_by_label("upload").set_input_files(file)
    press(page, "Add the capture")
    for check in ("self_test_before", "live_activation", "self_test_after"):
        page.locator(f"#check-{check}").get_by_label("Pass", exact=True).check()
    press(page, "Save")

    for check in ("self_test_before", "live_activation", "self_test_after", "screened_enclosure"):
        expect(page.locator(f"#check-{check} .badge")).to_have_text("Pass")
    assert (
        system.http.get("/api/v1/incidents", params={"hex_id": decode(message("232999041")).hex_id}).json()["items"]
        == []
    )


def test_a_live_burst_in_a_form_that_is_refused_still_opens_its_incident(visit, system):
    page = visit("surveyor")
    page.goto("/tests/new?purpose=quick_check")
    fill(page, {"Ship": "no such ship", "Paste the message": message("232999051", "normal")})
    press(page, "Go to the checklist")

    expect(page.locator("#errors")).to_contain_text("no ship's record matches")
    expect(page.locator("#alarms")).to_contain_text(re.compile("Open incident.*232999051", re.DOTALL))


def test_a_live_burst_pasted_at_the_bench_leads_to_the_duty_desk(visit):
    page = visit("surveyor")
    page.goto("/tests/new")
    fill(page, {"Paste the message": message("232999052", "normal")})
    press(page, "Go to the checklist")

    expect(page.locator("h1")).to_have_text("Incidents")
    expect(page.get_by_role("status")).to_contain_text("live burst")
    expect(page.get_by_role("group", name="Open incidents")).to_contain_text(decode(message("232999052")).hex_id)


def test_without_javascript_an_activation_is_reported_and_acknowledged(visit):
    page = visit("duty_officer", java_script_enabled=False)
    expect(page.locator("#refreshed")).to_contain_text("As of")
    page.get_by_role("link", name="Report an accidental activation").click()
    fill(page, {"Hex ID": "1D05E 7CB2O FFBFF", "What happened": "Knocked from its bracket"})
    press(page, "Open the incident")
    expect(page.locator("#errors a")).to_have_attribute("href", "#hex_id")
    expect(page.get_by_label("What happened")).to_have_value("Knocked from its bracket")
    fill(page, {"Hex ID": "1D05E 7CB20 FFBFF"})
    press(page, "Open the incident")

    expect(page.locator(".dial")).to_have_text("+44 1632 960020")
    expect(page.locator("#record")).to_contain_text("Example Shipping Ltd")
    expect(page).to_have_title(re.compile("open incident"))
    press(page, "Acknowledge")
    expect(page.locator("h1 .badge")).to_have_text("Acknowledged")


def test_without_javascript_the_fleet_office_finds_a_beacon_and_records_its_new_battery(visit, system):
    hex_id = decode(message("232999071")).hex_id
    ship = {"name": "LONG SKUA", "imo": "9999979", "mmsi": "232999071", "call_sign": "MZZS7"}
    system.http.post("/api/v1/records/ships", json=ship).raise_for_status()
    rows = f"hex_id,mmsi,serial_number,battery_expiry\n{hex_id},232999071,LS-0071,2020-01\n"
    system.http.post("/api/v1/imports/beacons", content=rows).raise_for_status()
    until(lambda: list(items(system, "units", hex_id=hex_id)))
    for text in (hex_id.lower(), message("232999071"), "232 999 071", "IMO 9999979", "mzzs7", "skua", "ls0071"):
        found = system.http.get("/api/v1/search", params={"q": text}).json()["units"]
        assert [each["hex_id"] for each in found] == [hex_id], text
    page = visit("surveyor", java_script_enabled=False)

    page.goto("/search?q=skua")
    page.locator("main").get_by_role("link", name=hex_id).click()
    battery = page.get_by_role("group", name="Due dates").get_by_role("row", name=re.compile("^Battery"))
    expect(battery).to_contain_text("Overdue by")
    page.get_by_label("What happened").select_option("set_dates")
    press(page, "Continue")
    expect(page.get_by_label("Battery expiry")).to_have_attribute("placeholder", "YYYY-MM")
    fill(page, {"Battery expiry": f"{YEAR + 5}-06"})
    press(page, "Record it")

    expect(battery).to_contain_text(f"30 Jun {YEAR + 5}")


def test_markup_in_a_ships_name_stays_text_and_axe_finds_no_serious_fault(visit, system):
    ship = {
        "name": MARKUP,
        "mmsi": "232999061",
        "flag": "GB",
        "type": "cargo",
        "certificate_expiry": f"{YEAR + 2}-05-01",
    }
    system.http.post("/api/v1/records/ships", json=ship).raise_for_status()
    hex_id = decode(message("232999061")).hex_id
    label = {"maker": MARKUP, "serial_number": "M1", "hex_id": hex_id, "battery_expiry": "2020-01"}
    signal = {"message": message("232999061"), "frequency_hz": 406040100}
    test = capture(system, "232999061", job="markup", ship={"mmsi": "232999061"}, label=label, signal_406=signal)
    report = {"station": "bench-1", "hex_id": hex_id, "note": MARKUP, "by": MARKUP}
    incident = system.http.post("/api/v1/incidents", json=report).raise_for_status().json()["id"]
    page = visit("administrator")
    expect(page.locator("#pressing")).to_contain_text(MARKUP)
    naming_it = [
        "/",
        "/fleet",
        "/due",
        "/tests",
        f"/tests/{test}",
        "/tests/new",
        "/ships/mmsi-232999061",
        f"/beacons/{hex_id}",
    ]
    naming_it += [
        "/search?q=232999061",
        "/records/ships",
        "/incidents",
        f"/incidents/{incident}",
        f"/incidents/{incident}/report",
    ]
    others = [
        f"/decode?hex={SELF_TEST}",
        "/decode?hex=O0",
        "/incidents/new",
        "/imports",
        "/imports/captures",
        "/alerts",
    ]
    others += [
        "/records/contacts/edit",
        "/due/calendars",
        "/users",
        "/tokens",
        "/audit",
        "/dead-letters",
        "/account",
        "/sign-in",
    ]
    views = [("/", "dark"), (f"/tests/{test}", "dark"), (f"/incidents/{incident}", "dark")]
    serious = {}

    for path, scheme in [*((path, "light") for path in naming_it + others), *views]:
        page.emulate_media(color_scheme=scheme)
        page.set_viewport_size({"width": 820 if scheme == "light" else 1366, "height": 900})
        page.goto(path)
        if path in naming_it:
            expect(page.locator("main")).to_contain_text(MARKUP)
        assert page.locator("img[src=x]").count() == 0, path
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth"), path
        for fault in Axe().run(page).response["violations"]:
            if fault["impact"] in ("serious", "critical"):
                serious[path, scheme, fault["id"]] = fault["nodes"][0]["html"]

    assert serious == {}


def test_the_api_documentation_loads_from_the_gateway_alone(visit):
    page = visit("surveyor")
    page.goto("/docs")

    expect(page.get_by_text("/api/v1/captures", exact=True)).to_be_visible()
