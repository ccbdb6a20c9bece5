"""The open-field rows of Wu and Chung's Tables 4 to 7 and 9."""

import time
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

import wsnplan
from benchmarks.fields import directional, open_square, sixteen_gon
from benchmarks.tables import SEEDS, over_seeds, print_table

RADIO, DEPLOYABLE, REACHES = 60, 1000, (30, 50, 72)
_COUNT_TOLERANCE, _COVERAGE_TOLERANCE = 0.15, 0.02


@dataclass(frozen=True)
class Setup:
    is_directional: bool
    model: str  # disk, sector or polygon
    vertices: int = 9
    rotation_steps: int = 8
    max_ccl: float | None = None

    def options(self, reach: float) -> dict[str, Any]:
        if self.model == "disk":  # the paper's six-connected pattern is the triangular lattice
            return {
                "sensing_range": reach,
                "radio_range": RADIO,
                "method": "diamond",
                "option": {"pattern": "triangle"},
            }
        option = {"rotation_steps": self.rotation_steps, "max_ccl": self.max_ccl}
        job = {"method": "deploy-random", "budget": DEPLOYABLE, "option": option}
        if self.model == "sector":
            return {**job, "sensing_range": reach, "fov": 53.2 if self.is_directional else 360, "radio_range": RADIO}
        shape = directional(reach, self.vertices) if self.is_directional else sixteen_gon(reach)
        return {**job, "shape": shape, "radio_shape": sixteen_gon(RADIO)}


# The table, the row's name, its setup, and the paper's sensors and coverage for each of REACHES.
ROWS: list[tuple[str, str, Setup, list[tuple[int, float]]]] = [
    ("4 to 6", "Round, disk model", Setup(False, "disk"), [(105, 0.9752), (72, 0.9898), (68, 1)]),
    ("4 to 6", "Round, sector model", Setup(False, "sector"), [(224, 1), (85, 1), (74, 1)]),
    ("4 to 6", "Round, polygon model", Setup(False, "polygon"), [(229, 1), (84, 1), (69, 1)]),
    ("4 to 6", "Directional, disk model", Setup(True, "disk"), [(105, 0.1556), (72, 0.2948), (68, 0.5434)]),
    ("4 to 6", "Directional, sector model", Setup(True, "sector"), [(992, 0.9298), (573, 0.9792), (391, 0.9946)]),
    ("4 to 7, 9", "Directional, polygon model", Setup(True, "polygon"), [(1000, 0.9512), (563, 0.9943), (394, 1)]),
    ("7", "1 rotation step", Setup(True, "polygon", 9, 1), [(992, 0.9258), (993, 0.9634), (1000, 0.988209)]),
    ("7", "4 rotation steps", Setup(True, "polygon", 9, 4), [(997, 0.9344), (720, 0.988), (524, 1)]),
    ("7", "16 rotation steps", Setup(True, "polygon", 9, 16), [(990, 0.958755), (537, 0.9959), (369, 1)]),
    ("7", "32 rotation steps", Setup(True, "polygon", 9, 32), [(1000, 0.960028), (536, 0.996), (396, 0.999996)]),
    ("7", "64 rotation steps", Setup(True, "polygon", 9, 64), [(1000, 0.965105), (537, 0.9971), (390, 0.999992)]),
    ("9", "16 vertices", Setup(True, "polygon", 16), [(1000, 0.95), (519, 0.9911), (392, 1)]),
    ("9", "12 vertices", Setup(True, "polygon", 12), [(1000, 0.9528), (548, 0.9927), (386, 1)]),
    ("9", "4 vertices", Setup(True, "polygon", 4), [(1000, 0.9518), (733, 0.9996), (578, 1)]),
]


def _run(setup: Setup, reach: float, seed: int) -> list[float]:
    """The paper plans with a model, then measures with the real sensor. Its finest polygon stands in for that."""
    field = open_square(500)
    plan = wsnplan.plan(field, **setup.options(reach), as_published=True, seed=seed)
    real = {"shape": directional(reach, 16)} if setup.is_directional else {"sensing_range": reach}
    judged = wsnplan.evaluate(field, plan.sensors, **real, radio_range=RADIO)
    return [plan.summary["devices"], judged.summary["coverage"]]


def _cell(setup: Setup, reach: float, count: int, coverage: float) -> str:
    our_count, our_coverage = over_seeds(_run, setup, reach).mean(axis=0)
    agrees = abs(our_count / count - 1) <= _COUNT_TOLERANCE and abs(our_coverage - coverage) <= _COVERAGE_TOLERANCE
    ours = f"{our_count:.0f}, {100 * our_coverage:.1f}"
    return f"{count}, {100 * coverage:.1f} | {ours if agrees else f'**{ours}**'}"


def _timed(name: str, **option: float) -> list[object]:
    job, seconds = {**Setup(True, "polygon").options(30), "option": option}, []
    for seed in range(3):
        started = time.perf_counter()
        summary = wsnplan.plan(open_square(500), **job, as_published=True, seed=seed).summary
        seconds.append(time.perf_counter() - started)
    return [name, len(summary["details"]["runs"]), summary["devices"], f"{np.median(seconds):.1f}"]


def report() -> None:
    print_table(
        "Time for the directional sensor of 30 m, with the assessment and a tolerance of 0; the median of three seeds",
        ["Job", "Runs", "Nodes", "Seconds"],
        [_timed("Deploy-Random, Max_CCL 100", max_ccl=100), _timed("Find-Max-Sen-Covrate")],
    )
    print_table(
        f"Sensors and coverage (%) with a tolerance of 0, the mean of {len(SEEDS)} seeds; "
        "bold is over 15 % or 2 points from the paper",
        ["Table", "Sensor", *(f"{reach} m, {whose}" for reach in REACHES for whose in ("paper", "ours"))],
        (
            [table, name, *(_cell(setup, reach, *paper) for reach, paper in zip(REACHES, figures, strict=True))]
            for table, name, setup, figures in ROWS
        ),
    )
    print_table(
        "Round sensors at the paper's own Max_CCL of 1.38672, with no search and a tolerance of 0",
        ["Model", *(f"{reach} m, {whose}" for reach in REACHES[1:] for whose in ("paper", "ours"))],
        (
            [setup.model, *(_cell(replace(setup, max_ccl=1.38672), REACHES[case], *figures[case]) for case in (1, 2))]
            for _, _, setup, figures in ROWS
            if not setup.is_directional and setup.model != "disk"
        ),
    )
