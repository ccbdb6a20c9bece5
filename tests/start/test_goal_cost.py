"""What a plan says when the budget or the stock keeps it from its goal. Each claim is checked by planning again."""

import pandas as pd

import wsnplan
from tests.maps import RANGES, layer, points, square

JOB = {"boundary": layer(square(45)), "coverage": 0.9, "effort": "quick", **RANGES}


def test_the_budget_that_is_named_meets_the_goal():
    catalog = pd.DataFrame({"model": ["A"], "cost": [25]})
    short = wsnplan.plan(**JOB, catalog=catalog, budget=50)
    cost = short.summary["goal_cost"]
    assert f"meets the goal for {cost:g}." in short.summary["shortfalls"][0]
    assert f"2 devices; the goal would cost {cost:g}." in repr(short)
    assert cost >= 25 * 3  # two discs of 30 m hold less than the area
    assert wsnplan.plan(like=short, budget=cost).summary["goal_met"]


def test_the_stock_is_named_where_more_money_would_not_do():
    catalog = pd.DataFrame({"model": ["A"], "cost": [25], "stock": [2]})
    summary = wsnplan.plan(**JOB, catalog=catalog, budget=50).summary
    assert "The stock binds" in summary["shortfalls"][0]
    assert f"with {summary['goal_cost'] / 25:g} of A (2 in stock)" in summary["shortfalls"][0]


def test_no_price_is_named_for_a_goal_that_money_cannot_buy():
    summary = wsnplan.plan(**JOB, candidates=points((-20, 0), (20, 0)), budget=1).summary
    assert summary["goal_cost"] is None
    assert "Money alone does not reach the goal" in summary["shortfalls"][0]


def test_gateways_without_a_price_are_counted():
    job = {"target": points((-90, 0), (90, 0)), "candidates": points((-80, 0), (80, 0)), "radio_range": 50}
    summary = wsnplan.gateways(layer(square(99)), **job, radio="lorawan-eu868", budget=1, coverage=1).summary
    assert (summary["sinks"], summary["goal_cost"]) == (1, 2)
