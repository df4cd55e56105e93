import base64
import hashlib
import io
import json

import pytest
from cryptography.hazmat.primitives.serialization import Encoding, PublicFormat
from pypdf import PdfWriter
from pypdf.annotations import FreeText

from epirb.reports import render_report
from epirb_cli.main import main
from tests.support.reports import BASE_URL, KEY, OTHER_KEY, an_inspection, read_pdf, signed_off

RAW_KEY = KEY.public_key().public_bytes_raw()
FINGERPRINT = hashlib.sha256(RAW_KEY).hexdigest()[:32]


@pytest.fixture(scope="module")
def failed():
    return signed_off(an_inspection("quick_check", "fail"))


@pytest.fixture(scope="module")
def genuine(failed):
    return render_report(*failed, BASE_URL)


@pytest.fixture
def verify(tmp_path, capsys):
    def run(content, *options):
        (path := tmp_path / "report.pdf").write_bytes(content)
        status = main(["verify-report", str(path), *options])
        out, err = capsys.readouterr()
        return status, json.loads(out) if "--json" in options else out + err

    return run


def saved(writer):
    writer.write(file := io.BytesIO())
    return file.getvalue()


def with_attachments(pdf, attachments):
    writer = PdfWriter()
    for page in read_pdf(pdf).pages:
        writer.add_page(page)
    for name, (content,) in attachments.items():
        writer.add_attachment(name, content)
    return saved(writer)


def test_a_genuine_report_holds_and_shows_what_was_signed(verify, genuine):
    status, said = verify(genuine)

    assert status == 0
    assert said.startswith("VALID SIGNATURE, KEY NOT CHECKED")
    assert FINGERPRINT.upper() in said.replace(" ", "")
    assert all(words in said for words in ("Intact", "FAIL", "Example Trader", "surveyor-1", f"{BASE_URL}/verify/"))


def test_the_key_can_be_pinned_in_any_form(verify, failed, tmp_path):
    (pem := tmp_path / "key.pem").write_bytes(
        KEY.public_key().public_bytes(Encoding.PEM, PublicFormat.SubjectPublicKeyInfo)
    )
    text = base64.b64encode(RAW_KEY).decode()
    (listing := tmp_path / "keys.json").write_text(json.dumps({"items": [{"public_key": text}]}))
    bundle = failed[1].model_dump_json().encode()

    for key in (FINGERPRINT, bytes.fromhex(FINGERPRINT).hex(" ", 2).upper(), text, str(pem), str(listing)):
        status, answer = verify(bundle, "--json", "--key", key)
        assert (status, answer["key_trusted"], answer["pages"]) == (0, True, "absent")
    assert verify(bundle, "--key", "short")[0] == 2


def test_a_report_signed_by_someone_else_fails_against_the_pinned_key(verify):
    forged = render_report(*signed_off(an_inspection("quick_check"), key=OTHER_KEY))

    status, said = verify(forged, "--key", FINGERPRINT)

    assert (status, said.splitlines()[0]) == (1, "NOT VALID")


def test_other_pages_around_a_genuine_attachment_are_found_out(verify, genuine):
    passing = render_report(*signed_off(an_inspection("quick_check")), BASE_URL)

    status, answer = verify(with_attachments(passing, read_pdf(genuine).attachments), "--json")

    assert (status, answer["pages"], answer["inspection"]["verdict"]) == (1, "altered", "fail")
    assert any("PASS" in line for line in answer["unsigned_lines"])


def test_a_note_laid_over_a_page_is_found_out(verify, genuine):
    writer = PdfWriter(clone_from=read_pdf(genuine))
    writer.add_annotation(0, FreeText(text="PASS", rect=(40, 720, 120, 760)))

    assert verify(saved(writer), "--json")[1]["pages"] == "altered"


def test_a_file_saved_again_or_said_to_be_of_another_release_is_not_proved(verify, genuine):
    other_release = dict(read_pdf(genuine).attachments) | {"rendering.json": [b'{"base_url":null,"layout":"0.0"}']}

    for content in (saved(PdfWriter(clone_from=read_pdf(genuine))), with_attachments(genuine, other_release)):
        status, answer = verify(content, "--json")
        assert (status, answer["pages"], answer["valid"]) == (3, "unproved", False)


def test_a_changed_record_breaks_the_signature(verify, genuine):
    attachments = dict(read_pdf(genuine).attachments)
    attachments["signed-report.json"] = [attachments["signed-report.json"][0].replace(b"fail", b"pass")]

    status, answer = verify(with_attachments(genuine, attachments), "--json")

    assert (status, answer["signature"]) == (1, "invalid")


def test_a_draft_is_not_valid(verify):
    status, said = verify(render_report(an_inspection("quick_check")))

    assert status == 1
    assert "draft" in said


@pytest.mark.parametrize("content", [b"", b"{}", b"\xff\xfe", b"%PDF-1.7 and no more"])
def test_a_file_that_is_no_report_is_unusable(verify, content):
    assert verify(content)[0] == 2
