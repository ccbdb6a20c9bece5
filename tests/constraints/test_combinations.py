"""Each constraint, and every other pair that can go together, on a random town of its own."""

import pytest

import wsnplan
from tests.constraints.outside import check, constraints, job_with, pairs_of, small_town
from tests.sampling import further, one_in

NAMES = list(constraints(small_town(0), 0))
CASES = [(name,) for name in NAMES] + pairs_of(NAMES)[::2]
MAY_FALL_SHORT = {
    "budget": {"coverage", "priority"},
    "posts": {"priority"},
    "fences": {"priority"},
    "land": {"priority"},
}
BY_COMPLETION = ["land", "yards", "paths", "spots", "priority", "twice", "rings"]


@pytest.mark.parametrize("names", [*CASES[: len(NAMES)], *one_in(24, CASES[len(NAMES) :])], ids="+".join)
@pytest.mark.first_cases(5)
def test_optimize_meets_them(names):
    job = job_with(names, CASES.index(names))
    assert check(wsnplan.plan(**job), job) <= set().union(*(MAY_FALL_SHORT.get(name, ()) for name in names))


@pytest.mark.parametrize(
    ("method", "names"),
    [
        *(further("ldm", (name,)) for name in BY_COMPLETION),
        ("ldm", ("yards", "priority")),
        ("ldm", ("spots", "rings")),
        ("diamond", ("rings", "hops")),
        ("partition", ("land", "twice")),
        further("coverage-first", ("yards", "rings")),
        further("connectivity-first", ("spots", "priority")),
        ("deploy-random", ("paths", "twice")),
        further("virtual-force", ("twice", "rings")),
    ],
    ids=str,
)
@pytest.mark.first_cases(2)
def test_a_papers_method_meets_them_through_completion(method, names):
    job = job_with(names, 5) | {"method": method, "tolerance": 0.9}
    plan = wsnplan.plan(**job)
    assert not check(plan, job)
    bare = wsnplan.plan(**job, as_published=True).sensors
    assert set(bare.geometry) == set(plan.sensors.geometry[plan.sensors.origin == "method"])


def test_a_papers_method_keeps_within_a_budget_with_constraints():
    job = job_with(("rings", "budget"), 3) | {"method": "ldm"}
    assert check(wsnplan.plan(**job), job) == {"coverage"}


@pytest.mark.parametrize(
    ("name", "cause"), [("posts", "points or lines"), ("fences", "points or lines"), ("catalog", "one model")]
)
def test_a_papers_method_says_what_it_cannot_do(name, cause):
    with pytest.raises(wsnplan.InputError, match=f"ldm does not suit, since .*{cause}.*: use optimize"):
        wsnplan.plan(**job_with((name,), 0), method="ldm")


@pytest.mark.parametrize(("option", "times"), [("k_coverage", 4), further("k_connectivity", 3), ("k_connectivity", 4)])
def test_up_to_four(option, times):
    job = job_with((), times) | {option: times}
    assert not check(wsnplan.plan(**job), job)


def test_a_seed_gives_one_plan():
    job = job_with(("posts", "rings"), 1)
    assert wsnplan.plan(**job).sensors.equals(wsnplan.plan(**job).sensors)


@pytest.mark.parametrize("options", [{"k_connectivity": 2}, {"budget": 0}])
def test_virtual_force_completes_installed_nodes(options):
    job = job_with(("existing",), 2) | options | {"method": "virtual-force", "option": {"max_loops": 50}}
    plan = wsnplan.plan(**job)
    del job["existing"]  # which it moves
    assert check(plan, job) <= ({"coverage", "routes"} if "budget" in options else set())
