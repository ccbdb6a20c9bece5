"""The report of a large plan beside that of a small one: its size, and how soon it answers in Chromium."""

import math
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from statistics import median

from playwright.sync_api import Browser

import wsnplan
from benchmarks.browser import chromium
from benchmarks.fields import open_square
from benchmarks.runs import RADIO_M, SENSING_M
from benchmarks.tables import print_table

NODES = (100, 5000)
_TRIES = 5
_PAINTED = "new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))"
_REDRAWN = "!document.getElementById('drawing').style.transform"


def _seconds(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def _waits(browser: Browser, path: Path) -> list[float]:
    with browser.new_page(viewport={"width": 1280, "height": 1200}) as page:

        def until_painted(work: Callable[[], object]) -> float:
            return _seconds(lambda: (work(), page.wait_for_function(_REDRAWN), page.evaluate(_PAINTED)))

        opened = until_painted(lambda: page.goto(path.as_uri()))
        box = page.locator("#frame").bounding_box()
        assert box is not None
        clicked = until_painted(lambda: page.mouse.click(box["x"] + box["width"] / 3, box["y"] + box["height"] / 3))
        zoomed = until_painted(lambda: page.dispatch_event("#zoom-in", "click"))
        return [opened, clicked, zoomed, until_painted(lambda: page.fill("#search", "S42"))]


def _row(browser: Browser, nodes: int, folder: Path) -> list[object]:
    field = open_square(math.sqrt(2 * nodes) * SENSING_M)
    plan = wsnplan.plan(field, sensing_range=SENSING_M, radio_range=RADIO_M, method="ldm")
    path = folder.resolve() / f"report_{nodes}.html"
    written = _seconds(lambda: plan.report(path, overwrite=True))
    waits = map(median, zip(*(_waits(browser, path) for _ in range(_TRIES)), strict=True))
    return [f"{len(plan.sensors):,}", f"{path.stat().st_size / 1e6:.1f}", *(f"{s:.2f}" for s in (written, *waits))]


def _rows(folder: Path) -> Iterator[list[object]]:
    with chromium() as browser:
        yield from (_row(browser, nodes, folder) for nodes in NODES)


def report(folder: Path) -> None:
    head = ["Nodes", "MB", "Write", "Open", "Click a node", "Zoom", "Search"]
    print_table("The report of an LDM lattice, in seconds", head, _rows(folder))
