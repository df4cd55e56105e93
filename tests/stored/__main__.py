"""`python -m tests.stored N` keeps an installation of today's format as `format-N`. Never make an old one again."""

import json
import sys
import tempfile
from pathlib import Path

from epirb.testing.system import RunningSystem
from tests.stored.installation import fill, holdings
from tests.support.flow import epirb
from tests.support.receivers import SmtpReceiver

folder = Path(__file__).parent / f"format-{int(sys.argv[1])}"
folder.mkdir()
with tempfile.TemporaryDirectory() as scratch, SmtpReceiver() as mail:
    system = RunningSystem(Path(scratch), bus="postgres", environment=mail.environment)
    try:
        system.start()
        signed, _ = fill(system)
        (folder / "report.pdf").write_bytes(system.http.get(f"{signed}/report.pdf").content)
        (folder / "holdings.json").write_text(json.dumps(holdings(system), sort_keys=True) + "\n")
        epirb(None, "backup", folder / "backup.zip", "--data-dir", system.data_dir).check_returncode()
    finally:
        system.stop()
