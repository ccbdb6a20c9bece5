import pytest

import wsnplan
from tests.relays import ridge


@pytest.fixture(scope="session")
def ridge_job(tmp_path_factory):
    return ridge.job(tmp_path_factory.mktemp("ridge"))


@pytest.fixture(scope="session")
def ridge_plan(ridge_job):
    return wsnplan.relays(ridge.PLACES, **ridge_job)
