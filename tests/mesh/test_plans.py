"""Plans with a link budget, under each constraint and by each method, in random towns."""

import pandas as pd
import pytest

import wsnplan
from tests.constraints.outside import constraints, open_points, pairs_of, small_town
from tests.mesh.outside import WEAK, check
from tests.sampling import further, one_in
from wsnplan.methods import METHODS

CATALOG = pd.DataFrame(
    [
        ("leaf", 60, 30, -16, 0, None, "no", None),
        ("router", 100, 30, -12, 0, None, "yes", None),
        ("repeater", 40, 0, -8, 2, 4, "yes", "relay"),
        ("box", 300, None, -12, 0, None, None, "gateway"),
        ("mast", 500, None, -8, 6, 12, None, "gateway"),
    ],
    columns=["model", "cost", "sensing_range", "tx_power", "antenna_gain", "mount_height", "relays", "role"],
)


def choices(town, seed):
    usual = constraints(town, seed)
    return usual | {
        "existing": {"existing": usual["existing"]["existing"].drop(columns="radio_range")},
        "catalog": {"catalog": CATALOG},
        "budget": {"budget": 9},
        "priced": {"gateway_cost": 3, "gateway_height": 8, "gateway_gain": 3},
        "star": {"radio": "lorawan-eu868", "gateway_cost": 2},
        "capped": {"radio_range": 40},
        "faint": {"tx_power": -19},
        "sink": {"sink": open_points(town, 1, seed + 4)},
    }


def job_with(names, seed):
    town = small_town(seed)
    job = {**town, **WEAK, "sensing_range": 32, "coverage": 0.95, "effort": "quick", "tolerance": (0, 1, 2.5)[seed % 3]}
    for name in names:
        job |= choices(town, seed)[name]
    if "catalog" in job and "budget" in job:
        job["budget"] *= 100
    return job


NAMES = list(choices(small_town(0), 0))
CASES = [(name,) for name in NAMES] + pairs_of(NAMES)[::3]
ALWAYS = [("rings",), ("star",), ("fences",), ("hops", "priced"), ("budget", "priced")]


@pytest.mark.parametrize("names", [*ALWAYS, *(further(names) for names in CASES if names not in ALWAYS)], ids="+".join)
@pytest.mark.first_cases(2)
def test_optimize_meets_each_constraint(names):
    job = job_with(names, [*CASES, *ALWAYS].index(names))
    assert check(wsnplan.plan(**job), job) <= ({"coverage"} if "budget" in names else set())


PAPERS = [name for name, method in METHODS.items() if method.is_published]
BY_PAPERS = [(method, names) for names in [("priced",), ("star",), ("hops",), ("rings", "faint")] for method in PAPERS]


@pytest.mark.parametrize("case", one_in(11, BY_PAPERS), ids=str)
@pytest.mark.first_cases(1)
def test_each_papers_method_meets_them(case):
    job = job_with(case[1], BY_PAPERS.index(case)) | {"method": case[0]}
    assert not check(wsnplan.plan(**job), job)


@pytest.mark.parametrize("case", one_in(99, BY_PAPERS), ids=str)
def test_a_papers_own_nodes_are_judged_truly(case):
    job = job_with(case[1], BY_PAPERS.index(case)) | {"method": case[0], "as_published": True}
    check(wsnplan.plan(**job), job)


def test_a_papers_nodes_keep_the_headings_of_their_radio_beams():
    job = job_with(("star",), 14) | {"radio_fov": 200}
    plan = wsnplan.plan(**job, method="deploy-random")
    del job["effort"]
    assert wsnplan.evaluate(**job, nodes=plan.sensors).sensors.layer.equals(plan.sensors.layer)
