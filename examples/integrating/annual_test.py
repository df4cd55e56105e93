"""An annual test through the Python client, from the records to the report. Set EPIRB_URL and EPIRB_TOKEN.

python annual_test.py report.pdf
"""

import sys
from pathlib import Path

from epirb.client import Client

SAMPLES = Path(__file__).parents[1] / "samples"

with Client() as client:
    for kind in ("ships", "registrations"):
        print(f"{client.import_file(kind, SAMPLES / f'{kind}.csv').accepted} {kind}")

    receipt = client.submit_file(SAMPLES / "annual-test.json")
    for burst in receipt.live:
        print(f"LIVE BURST from {burst.hex_id}: telephone the RCC")
    if receipt.rejected:
        sys.exit(receipt.rejected[0].error)

    # Records and captures travel apart, so the first verdict may be `incomplete` for a moment.
    inspection = client.wait_for_inspection(receipt.accepted[0].inspection, until=lambda it: it.verdict != "incomplete")
    print(f"{inspection.hex_id}: {inspection.verdict}")
    for item in inspection.due:
        print(f"{item.title} is due on {item.due_on}")
    Path(sys.argv[1]).write_bytes(client.report_pdf(inspection.id))
