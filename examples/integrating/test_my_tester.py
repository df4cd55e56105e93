"""An integrator's own test. `epirb_system` comes with the package's `testing` extra, and needs no conftest.

pytest test_my_tester.py
"""

from datetime import UTC, datetime

from epirb.client import Client


def export_of_my_tester():
    return {
        "station": "my-tester",
        "captured_at": datetime.now(UTC),
        "signal_406": {"message": "FFFED08E82F3E5907FDFFE7F423783E0F66C"},
        "label": {"battery_expiry": "2020-01"},
    }


def test_an_expired_battery_fails_the_beacon(epirb_system):
    with Client(epirb_system.url, epirb_system.token) as client:
        receipt = client.submit(export_of_my_tester())
        assert receipt.rejected == []
        inspection = client.wait_for_inspection(receipt.accepted[0].inspection)

    assert (inspection.hex_id, inspection.verdict) == ("1D05E7CB20FFBFF", "fail")
    assert "battery_expiry" in [finding.check for finding in inspection.findings if finding.outcome == "fail"]
