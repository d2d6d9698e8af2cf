"""Makes docs/screenshot.png: `python -m tests.api.page.screenshot`.

It shows the press screen partway through mould 1 of the manual's example, on the simulated bench.
"""

import tempfile
from pathlib import Path

from playwright.sync_api import expect

from tests.api.page.browsing import Visit, chromium, new_test, simulated_service
from tests.support import ROOT


def main():
    with (
        tempfile.TemporaryDirectory() as folder,
        simulated_service(Path(folder), press_speed=8) as service,
        chromium() as browser,
        Visit(browser, locale="en-GB").at(service) as visit,
    ):
        page = visit.open("tests", new_test(service, sample_id="PCA-7 M-5"), "penetration")
        visit.press("Penetrate")
        visit.confirm()
        expect(page.locator(".readings .taken")).to_have_count(7)
        page.wait_for_timeout(6000)
        page.screenshot(path=ROOT / "docs" / "screenshot.png")


if __name__ == "__main__":
    main()
