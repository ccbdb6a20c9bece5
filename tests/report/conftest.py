import os

import pytest

from benchmarks.browser import CHROMIUM, chromium
from wsnplan.cli.main import main


@pytest.fixture(scope="module")
def browser():
    if not CHROMIUM:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not installed: run make browser")
    with chromium() as browser:
        yield browser


@pytest.fixture
def report_of(browser, tmp_path):
    """Opens a plan's report offline. The page may raise no error and ask for no other file."""
    faults, pages = [], []

    def opened(*plan_files, **device):
        path = tmp_path / f"report{len(pages)}.html"
        assert main(["report", *map(str, plan_files), "-o", str(path)]) == 0
        pages.append(page := browser.new_page(offline=True, **{"viewport": {"width": 1280, "height": 900}} | device))
        page.on("pageerror", faults.append)
        page.on("request", lambda request: request.url == path.as_uri() or faults.append(request.url))
        page.goto(path.as_uri())
        return page

    yield opened
    for page in pages:
        page.close()
    assert faults == []
