import base64

import pytest
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from epirb import signing
from epirb_inspection.keys import read_key
from tests.support.inspection import annual, inspect

# RFC 8032 section 7.1, test 1.
KEY = Ed25519PrivateKey.from_private_bytes(
    bytes.fromhex("9d61b19deffd5a60ba844af492ec2cc44449c5697b326919703bac031cae7f60")
)
PUBLIC_KEY = bytes.fromhex("d75a980182b10ab7d54bfed3c964073a0ee172f3daa62325af021a68f707511a")
INSPECTION = inspect(annual(observations={"lanyard": "fail"}))
REPORT = signing.sign(signing.Payload(inspection=INSPECTION, captures=[], records={}), KEY)


def test_a_signed_report_gives_back_its_inspection():
    assert signing.verify(REPORT).model_dump() == INSPECTION.model_dump()
    assert base64.b64decode(REPORT.public_key) == PUBLIC_KEY


def test_the_fingerprint_is_the_start_of_the_keys_sha_256():
    assert signing.fingerprint(REPORT.public_key) == "21FE 31DF A154 A261 626B F854 046F D227"


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"payload": REPORT.payload.replace('"verdict":"fail"', '"verdict":"pass"')}, "changed after it was signed"),
        ({"public_key": base64.b64encode(bytes(range(32))).decode()}, "does not match"),
        ({"signature": "not base64"}, "damaged"),
        ({"revision": 2}, "revision 1"),
        ({"inspection_id": "another"}, "belongs to"),
    ],
)
def test_any_change_is_refused(change, cause):
    with pytest.raises(ValueError, match=cause):
        signing.verify(REPORT.model_copy(update=change))


def test_a_key_file_is_read_and_another_file_is_refused_by_name(tmp_path):
    path = tmp_path / "key.pem"
    path.write_bytes(
        KEY.private_bytes(serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    )
    assert read_key(path).public_key().public_bytes_raw() == PUBLIC_KEY

    path.write_text("no key")
    with pytest.raises(OSError, match="EPIRB_SIGNING_KEY_FILE"):
        read_key(path)
