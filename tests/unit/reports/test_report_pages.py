from concurrent.futures import ThreadPoolExecutor

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from epirb.checklists import checklist
from epirb.events.inspections import Measurement
from epirb.reports import render_label, render_report, signature_digest
from epirb.reports._facts import measurement_row
from tests.support.inspection import B_ID, annual, inspect, overhaul
from tests.support.reports import BASE_URL, HEX_ID, an_inspection, pages_of, read_pdf, signed_off, text_of


@pytest.mark.parametrize(
    ("purpose", "title"),
    [
        ("annual_test", "annual test report"),
        ("maintenance", "shore-based maintenance report"),
        ("quick_check", "It is not an annual test"),
    ],
)
def test_a_report_shows_every_clause_and_the_facts(purpose, title):
    inspection = an_inspection(purpose)

    text = text_of(render_report(inspection))

    assert text.count("Seen and found in order.") == len(checklist(inspection.edition))
    for words in (title, HEX_ID, "9999993", "EX000123", "406.040120 MHz", "35 to 39 dBm", "2027-06-15", "tester-1"):
        assert words in text


def test_every_page_says_draft_until_a_signature_is_given():
    frozen, signed = signed_off(an_inspection())

    assert all("DRAFT" in page for page in pages_of(render_report(frozen)))
    assert "DRAFT" not in text_of(render_report(frozen, signed))


def test_a_signed_report_is_pdf_a_with_its_record_and_a_link_to_the_issuer():
    frozen, signed = signed_off(an_inspection(revision=2), reason="Serial number mistyped.")

    pdf = render_report(frozen, signed, BASE_URL)

    reader = read_pdf(pdf)
    assert b"<pdfaid:part>3<" in reader.xmp_metadata.stream.get_data()
    assert reader.attachments["signed-report.json"] == [signed.model_dump_json().encode()]
    links = [each["/A"]["/URI"] for each in reader.pages[-1].annotations]
    assert links == [f"{BASE_URL}/verify/job-1/2/{signature_digest(signed)}"]
    assert "Serial number mistyped." in pages_of(pdf)[0]


def test_a_signed_report_prints_what_was_signed_and_nothing_else():
    _, signed = signed_off(an_inspection(outcome="fail"))

    assert "PASS" not in text_of(render_report(an_inspection(), signed))
    with pytest.raises(ValueError, match="belongs to inspection job-1"):
        render_report(an_inspection(id="job-2"), signed)


def test_failures_come_first_and_long_ones_still_fit_two_pages_uncut():
    message = "The beacon is coded with another ship's MMSI. " * 7 + "Recode it."

    pages = pages_of(render_report(*signed_off(an_inspection(outcome="fail", message=message)), BASE_URL))

    text = " ".join(pages)
    assert len(pages) == 2
    assert text.index("FAIL") < text.index("Recode it.") < text.index("Beacon, as marked")
    assert text.count("Recode it.") >= 24


def test_real_inspections_print_with_every_finding():
    worn = annual(label={"battery_expiry": "2026-01", "hex_id": B_ID}, observations=None)
    for inspection, most_pages in ((inspect(annual()), 2), (inspect(worn), 2), (inspect(*overhaul()), 4)):
        pages = pages_of(render_report(inspection))

        assert len(pages) <= most_pages
        printed = "".join(pages).replace(" ", "")
        assert [each.check for each in inspection.findings if each.message.replace(" ", "") not in printed] == []


def test_evidence_that_cannot_fit_runs_on_and_is_not_cut():
    assert text_of(render_report(an_inspection(message="Long note. " * 180 + "End."))).count("End.") == 24


@pytest.mark.parametrize(("reading", "words"), [("first_day", "on the first day"), ("last_day", "to the last day")])
def test_a_report_says_how_month_only_dates_were_read(reading, words):
    assert words in text_of(render_report(an_inspection("quick_check", month_only=reading)))


@pytest.mark.parametrize(
    "name", ["Łódź Doğan Việt", "Αγία Ελένη", "Їжак Северный", "海洋之星 長榮", '#panic("x") *a* $b$ <c> @d ]\\']
)
def test_names_print_as_they_are(name):
    assert name in text_of(render_report(an_inspection("quick_check", ship={"name": name})))


@pytest.mark.parametrize(("due_on", "marked"), [("2026-03-09", True), ("2026-03-10", False)])
def test_a_date_that_had_passed_by_the_test_is_marked_overdue(due_on, marked):
    inspection = an_inspection(due=[{"item": "battery", "due_on": due_on, "rule": "The label"}])

    assert ("Overdue" in text_of(render_report(inspection))) is marked


def test_a_character_with_no_glyph_is_marked_and_explained():
    text = text_of(render_report(an_inspection("quick_check", ship={"name": "Star\a\u202eไ😀"})))

    assert "Star □□" in text
    assert "□ stands for a character" in text


@settings(max_examples=10)
@given(st.text(st.characters(codec="utf-8", exclude_characters="\0"), min_size=1, max_size=100))
@example("海\u0301 a\u3099 \u0301\ufe0f\u200d\U000e0101\uffff\ufeff\ue000")
@example("W" * 200)
def test_no_text_breaks_a_report_or_a_label(text):
    frozen, signed = signed_off(
        an_inspection("maintenance", id=text, provider=text, findings=[], warnings=[text]), text
    )

    assert "PASS" in text_of(render_report(frozen, signed, BASE_URL))
    (label,) = pages_of(render_label(frozen))
    assert "2031-03-10" in label


def test_threads_get_their_own_reports():
    inspections = [an_inspection("quick_check", id=f"job-{number}") for number in range(4)]

    with ThreadPoolExecutor(4) as threads:
        texts = list(map(text_of, threads.map(render_report, inspections)))

    assert all(f"Report job-{number}," in text for number, text in enumerate(texts))


@pytest.mark.parametrize(
    ("value", "unit", "printed"),
    [(406042000.4, "Hz", "406.0420004 MHz"), (406040000, "Hz", "406.040000 MHz"), (39.004, "dBm", "39.004 dBm")],
)
def test_a_reading_is_not_rounded_onto_its_limit(value, unit, printed):
    assert measurement_row(Measurement(name="x", value=value, unit=unit, outcome="fail"))["value"] == printed


def test_the_label_names_the_provider_and_the_next_date():
    text = text_of(render_label(signed_off(an_inspection("maintenance"))[0]))

    assert all(words in text for words in ("Example Radio Services", "2031-03-10", HEX_ID, "EX000123"))
    assert "VOID" not in text


@pytest.mark.parametrize(
    "changes", [{"verdict": "fail"}, {"verdict": "incomplete"}, {"sign_off": None}, {"provider": None}, {"due": []}]
)
def test_any_other_label_is_void_and_names_neither(changes):
    values = signed_off(an_inspection("maintenance"))[0].model_dump(mode="json") | changes

    text = text_of(render_label(an_inspection(**values)))

    assert "VOID" in text
    assert "Example Radio" not in text
    assert "2031" not in text


def test_an_annual_test_has_no_label():
    with pytest.raises(ValueError, match="only shore-based maintenance"):
        render_label(signed_off(an_inspection())[0])
