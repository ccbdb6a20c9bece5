import gc
import os
import re
from collections import Counter
from pathlib import Path
from unittest.mock import patch

import pytest

import wsnplan
from tests.field import SITE, TEXTS, nodes_with, save_crew_plan, save_old_plan
from tests.maps import RANGES, SAMPLE, SAMPLE_LAYERS, layer, square
from wsnplan.outputs.layers import LAYERS

# Or GDAL waits for the disk after each layer of each of the hundreds of GeoPackages that tests write.
os.environ.setdefault("OGR_SQLITE_SYNCHRONOUS", "OFF")
_LONGEST = ("test_working_day.py", "test_install.py", "test_cluster.py", "test_docs.py")


class _Module(pytest.Module):
    def collect(self):
        """Refuse a test function that `make test` would not run at all."""
        items = list(super().collect())
        tests = [item for item in items if isinstance(item, pytest.Function)]
        _mark_further_cases(tests)
        usual = {test.originalname for test in tests if not test.get_closest_marker("exhaustive")}
        if left_out := sorted({test.originalname for test in tests} - usual):
            raise self.CollectError(f"make test runs no case of {', '.join(left_out)}: leave one case unmarked.")
        return items


def _mark_further_cases(tests):
    seen = Counter()
    for test in tests:
        if (limit := test.get_closest_marker("first_cases")) and not test.get_closest_marker("exhaustive"):
            seen[test.originalname] += 1
            if seen[test.originalname] > limit.args[0]:
                test.add_marker("exhaustive")


def pytest_collection_finish():
    gc.freeze()  # or each full collection of garbage walks through every module and test again


def pytest_pycollect_makemodule(module_path, parent):
    return _Module.from_parent(parent, path=module_path)


def pytest_addoption(parser):
    parser.addoption("--one-in", type=int, default=1, metavar="N", help="run only the first of each N tests of a file")
    parser.addoption("--whole", action="append", default=[], metavar="PATH", help="exempt these tests from --one-in")


@pytest.hookimpl(trylast=True)  # after the further cases are left out
def pytest_collection_modifyitems(config, items):
    seen, chosen, left_out = Counter(), [], []
    for item in items:
        is_chosen = seen[item.path] % config.option.one_in == 0 or item.nodeid.startswith(tuple(config.option.whole))
        (chosen if is_chosen else left_out).append(item)
        seen[item.path] += 1
    config.hook.pytest_deselected(items=left_out)
    # The longest tests start first, so that no worker is left alone with one at the end.
    items[:] = sorted(chosen, key=lambda item: item.path.name not in _LONGEST)


@pytest.fixture(scope="session")
def sample_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("sample") / "plan.gpkg"
    wsnplan.plan(f"{SAMPLE}:boundary", **SAMPLE_LAYERS, **RANGES, method="ldm").save(path)
    return path


@pytest.fixture(scope="session")
def cameras_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("cameras") / "plan.gpkg"
    wsnplan.plan(**SITE, coverage=0.9, mount_height=4.5, effort="quick").save(path)
    return path


@pytest.fixture(scope="session")
def texts_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("texts") / "plan.gpkg"
    wsnplan.evaluate(layer(square(70)), nodes=nodes_with(TEXTS), **RANGES).save(path)
    return path


@pytest.fixture(scope="session")
def crew_file(tmp_path_factory):
    return save_crew_plan(tmp_path_factory.mktemp("crew") / "plan.gpkg")


@pytest.fixture(scope="session")
def old_file(tmp_path_factory):
    return save_old_plan(tmp_path_factory.mktemp("old") / "plan.gpkg")


@pytest.fixture
def spans_file(tmp_path, monkeypatch):
    """The plan with a layer of points that the guide to extending adds. That layer is declared during the test."""
    guide = (Path(__file__).parents[1] / "docs" / "extending.md").read_text(encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    with patch.dict(LAYERS):
        exec(re.search(r"## A layer\n.*?```python\n(.*?)```", guide, re.DOTALL)[1], {})
        yield tmp_path / "spans.gpkg"
