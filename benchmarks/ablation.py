"""Switch off each optional part of the solver in turn, on jobs in which it takes part, and see what it gains.

Each job is read once, and all its runs are made in this process.
"""

import time
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from statistics import mean, variance
from typing import Any, NamedTuple

import geopandas as gpd
import pandas as pd
import shapely

from benchmarks.fields import BEST_COVERINGS, open_square
from benchmarks.lifetime_program import CURRENTS, YEARS, charge_for, small_job
from benchmarks.release import noisy_ground
from benchmarks.runs import RADIO_M, SENSING_M
from benchmarks.tables import SEEDS, print_table
from wsnplan.api.geopandas_gis import GeopandasGis
from wsnplan.bundled import SAMPLE
from wsnplan.model.nodes import total_cost
from wsnplan.options import parse_settings
from wsnplan.pipeline import problem_for
from wsnplan.progress import SILENT
from wsnplan.solver import anneal, construct, finish, starts
from wsnplan.solver.effort import Effort
from wsnplan.solver.operators.exchange import Exchange
from wsnplan.solver.operators.gateways import PerturbGateways, TradeGateways
from wsnplan.solver.operators.load_repair import LoadRepair
from wsnplan.solver.operators.relocate import Relocate
from wsnplan.solver.operators.ruin_and_recreate import RuinAndRecreate
from wsnplan.solver.operators.swap import Swap
from wsnplan.solver.phases import choose_phases
from wsnplan.solver.problem import Problem
from wsnplan.solver.refine import descent
from wsnplan.solver.refine.slide import GradientRefinement
from wsnplan.solver.solve import optimize

_RANGES = {"sensing_range": SENSING_M, "radio_range": RADIO_M}
_LAMPS = f"{SAMPLE}:lamps"


class Trial(NamedTuple):
    name: str
    job: dict[str, Any]
    parts: Sequence[Callable[..., object]]  # entries of `choose_phases`


class Runs(NamedTuple):
    scores: list[float]  # for each seed: the cost, or the percentage that is not sensed if coverage is all that counts
    seconds: float
    missed: int  # the runs that missed their goal


def _south_of_the_sample(share: float) -> gpd.GeoDataFrame:
    boundary = gpd.read_file(SAMPLE, layer="boundary")
    boundary = boundary.to_crs(boundary.estimate_utm_crs())
    west, south, east, north = boundary.total_bounds
    return boundary.clip(shapely.box(west, south, east, south + share * (north - south)))


def _town(share: float = 1, **options: Any) -> dict[str, Any]:
    site = {"boundary": _south_of_the_sample(share), "buildings": f"{SAMPLE}:buildings"}
    return {**site, **_RANGES, "effort": "quick", **options}


def _trials(folder: Path) -> list[Trial]:
    mote = pd.DataFrame([{"model": "mote", "cost": 1, "battery_mah": charge_for(6), **CURRENTS}])
    catalog = {"catalog": SAMPLE.with_name("catalog.csv"), "sensing_range": None, "radio_range": None}
    covering = {"boundary": open_square(500), "sensing_range": 500 * BEST_COVERINGS[20], "radio_range": 1000}
    field = {"boundary": open_square(400), **_RANGES, "coverage": 0.9999, "effort": "quick"}
    far = {"candidates": _LAMPS, "target": f"{SAMPLE}:trees", "sensing_range": 120, "k_coverage": 2}
    return [
        Trial("town", _town(), [Exchange, Relocate, GradientRefinement, descent.drop_devices, finish.prune_exactly]),
        Trial("town, `normal`", _town(0.4, effort="normal"), [Effort.for_tolerance]),
        Trial("radio 20 m", _town(0.4, radio_range=20), [descent.shorten_chains]),
        Trial("open field", field, [descent.try_rows]),
        Trial("20 discs on a square, `normal`", {**covering, "budget": 20}, [descent.drop_devices, descent.in_rows]),
        Trial("open field, 4 hops", {**field, "max_hops": 4}, [starts.unconstrained]),
        Trial(
            "trees as the target",
            _town(target=f"{SAMPLE}:trees", sensing_range=15, coverage=0.95),
            [RuinAndRecreate, anneal.minimise_cost],
        ),
        Trial("30 lamp posts", _town(candidates=_LAMPS, budget=30), [RuinAndRecreate, anneal.maximise_coverage]),
        Trial("wired, 120 m from lamp posts", _town(0.6, **far, wired=True, radio_range=None, coverage=0.97), [Swap]),
        Trial(
            "lamp posts, two routes",
            _town(0.4, candidates=_LAMPS, budget=200, k_connectivity=2),
            [construct.try_first_gateways],
        ),
        Trial("2 hops, gateways at 5", _town(max_hops=2, gateway_cost=5), [TradeGateways, RuinAndRecreate]),
        Trial("K-coverage 2", _town(0.5, k_coverage=2), [starts.twins]),
        Trial("catalogue", _town(0.5, **catalog), [starts.best_single_type, construct.start_afresh]),
        Trial("Zigbee", _town(0.3, radio="zigbee", radio_range=None, gateway_cost=5), [starts.wired]),
        Trial(
            "lifetime",
            _town(0.6, catalog=mote, lifetime=YEARS, gateway_cost=10),
            [LoadRepair, Effort.for_soft_constraints],
        ),
        Trial(
            "lifetime on 18 posts",
            {**small_job(0, 18, 10, has_models=True), "effort": "quick"},
            [anneal.perturb_and_repair, PerturbGateways],
        ),
        Trial("rough ground", {**noisy_ground(folder, 120), "effort": "quick"}, [Effort.for_speckled_footprints]),
    ]


def _runs(problem: Problem, without: Collection[object]) -> Runs:
    started, scores, missed = time.process_time(), [], 0
    for seed in SEEDS:
        done, _ = optimize(
            replace(problem, seed=seed), with_curve=False, choose=partial(choose_phases, without=without)
        )
        plan = problem.assess(done.nodes)
        scores.append(100 * (1 - plan.coverage) if problem.goal.coverage is None else total_cost(plan.nodes))
        missed += not plan.goal_met
    return Runs(scores, (time.process_time() - started) / len(SEEDS), missed)


def _cell(runs: Runs) -> str:
    return f"{mean(runs.scores):.4g}" + (f" ({runs.missed} short of the goal)" if runs.missed else "")


def rows_of(trial: Trial) -> Iterator[list[str]]:
    job = {name: value for name, value in trial.job.items() if value is not None}
    problem = problem_for(GeopandasGis(), parse_settings("plan", job), SILENT).simplified()
    whole = _runs(problem, ())
    for part in trial.parts:
        lacking = _runs(problem, {part})
        gain = mean(lacking.scores) - mean(whole.scores)
        spread = ((variance(whole.scores) + variance(lacking.scores)) / 2) ** 0.5
        figures = _cell(whole), _cell(lacking), f"{gain:.2g}", f"{spread:.2g}", f"{lacking.seconds / whole.seconds:.2f}"
        yield [f"`{part.__name__}`", trial.name, *figures]


def report(folder: Path) -> None:
    print_table(
        "The mean cost over five seeds, or for a budget the percentage that is not sensed. The spread is the standard "
        "deviation between seeds",
        ["Part", "Job", "With it", "Without", "Gain", "Spread", "Time without, as a factor"],
        (row for trial in _trials(folder) for row in rows_of(trial)),
    )
