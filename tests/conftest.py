import pytest

import wsnplan
from tests.maps import RANGES, SAMPLE, SAMPLE_LAYERS


@pytest.fixture(scope="session")
def sample_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("sample") / "plan.gpkg"
    wsnplan.plan(f"{SAMPLE}:boundary", **SAMPLE_LAYERS, **RANGES, method="ldm").save(path)
    return path
