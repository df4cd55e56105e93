"""Real Chromium, for the console's tests."""

import os
import shutil
from contextlib import contextmanager
from pathlib import Path

import pytest


@contextmanager
def chromium():
    """Playwright's own, or else the system's. With neither it skips, or fails under EPIRB_REQUIRE_BROWSER=1."""
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        on_path = map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))
        candidates = filter(None, (playwright.chromium.executable_path, *on_path))
        program = next((each for each in candidates if Path(each).exists()), None)
        if program is None:
            give_up = pytest.fail if os.environ.get("EPIRB_REQUIRE_BROWSER") == "1" else pytest.skip
            give_up("No Chromium. Run `playwright install chromium`.")
        # Chromium's sandbox does not start as root.
        is_root = os.geteuid() == 0
        browser = playwright.chromium.launch(executable_path=program, args=["--no-sandbox"] if is_root else [])
        yield browser
        browser.close()
