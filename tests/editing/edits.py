"""Seeded edits of a plan's nodes, as a user makes them, and the whole evaluation to judge an editor by."""

from dataclasses import replace

import numpy as np
import pytest
import shapely

from wsnplan.api.geopandas_gis import GeopandasGis
from wsnplan.editing import Editor
from wsnplan.editing.rows import numbered
from wsnplan.options import options_of, parse_settings
from wsnplan.pipeline import run
from wsnplan.progress import SILENT

GIS = GeopandasGis()
KINDS = ("move", "turn", "add", "delete", "paste", "fail", "nudge", "undo")


def with_value(sensors, row, **values):
    columns = {name: (kind, list(column)) for name, (kind, column) in sensors.columns.items()}
    for name, value in values.items():
        columns[name][1][row] = value
    return replace(sensors, columns=columns)


def moved(sensors, row, place):
    shapes = np.array(sensors.shapes)
    shapes[row] = shapely.Point(place)
    return replace(sensors, shapes=shapes)


def without(sensors, *rows):
    return sensors.taken([row for row in range(len(sensors)) if row not in rows])


def added(sensors, place, **values):
    """A node that is drawn by hand has only the form's defaults."""
    blank = dict.fromkeys(sensors.columns) | {"status": "planned", "role": "sensor", "senses": True}
    return moved(with_value(sensors.taken([*range(len(sensors)), 0]), -1, **blank | values), -1, place)


def random_edits(sensors, seed, reach, **of_a_new_node):
    """Yield the nodes after each edit, with each kind of edit once."""
    rng, history = np.random.default_rng(seed), [sensors]
    for kind in [KINDS[0], *rng.permutation(KINDS[1:])]:
        sensors = history[-1]
        row = int(rng.integers(len(sensors)))
        place = shapely.get_coordinates(sensors.shapes)[row]
        near = place + rng.uniform(-reach, reach, 2)
        history.append(
            {
                "move": moved(sensors, row, near),
                "turn": with_value(sensors, row, azimuth=rng.uniform(0, 360)),
                "add": added(sensors, near, azimuth=rng.uniform(0, 360), **of_a_new_node),
                "delete": without(sensors, row),
                "paste": sensors.taken([*range(len(sensors)), row]),
                "fail": with_value(sensors, row, status="failed"),
                "nudge": moved(sensors, row - 1, place + rng.uniform(-0.7, 0.7, 2)),  # onto another's pole
                "undo": history[-2:][0],
            }[kind]
        )
        yield history[-1]


def started(command, job):
    """Return a plan, and a function that makes a new editor of it."""
    plan = run(GIS, parse_settings(command, job), SILENT)
    return plan, lambda: Editor(GIS, parse_settings(command, lasting(job, plan)), plan, SILENT)


def lasting(job, plan):
    """The options that an editor is given."""
    kept = {name: value for name, value in job.items() if name not in ("existing", "sink", "method")}
    return kept | {"tolerance": plan.summary["options"]["tolerance"]}


def evaluated(job, plan, sensors):
    sensors = numbered(sensors, plan.layers["sensors"])
    options = {name: value for name, value in lasting(job, plan).items() if name in options_of("evaluate")}
    return run(GIS, replace(parse_settings("evaluate", options | {"nodes": "-"}), nodes=(sensors,)), SILENT)


def assert_same(plan, expected):
    """An edited plan keeps the record of how it was first made, so that is not compared."""
    how_made = {"method", "options", "derived_options", "seconds", "remarks"}
    for key in expected.summary.keys() - how_made - {"warnings", "shortfalls"}:
        value = expected.summary[key]
        assert plan.summary[key] == (pytest.approx(value, abs=1e-8) if isinstance(value, float) else value), key
    assert sorted(plan.summary["warnings"]) == sorted(expected.summary["warnings"])
    said = [[line.partition(" gap is ")[0] for line in each.summary["shortfalls"]] for each in (plan, expected)]
    assert said[0] == said[1]  # either of two equal gaps may be named as the largest
    assert plan.layers.keys() == expected.layers.keys()
    _assert_same_gaps(plan.layers["gaps"], expected.layers["gaps"])
    for name in expected.layers.keys() - {"gaps", "layer_styles", "inputs"}:
        own, other = plan.layers[name], expected.layers[name]
        for title, (kind, values) in other.columns.items():
            if title != "origin":
                assert own.columns[title][1] == (pytest.approx(values, abs=1e-6) if kind is float else values), title
        if other.shapes is not None:
            assert shapely.equals_exact(own.shapes, other.shapes, 1e-6).all(), name


def _assert_same_gaps(own, other):
    """Rounding decides the order of equal gaps, and whether two that meet at a point are one."""
    kinds = [_by_kind(each) for each in (own, other)]
    assert kinds[0].keys() == kinds[1].keys()
    for kind, (size, shape) in kinds[0].items():
        assert size == pytest.approx(kinds[1][kind][0], abs=1e-4), kind
        assert shape.symmetric_difference(kinds[1][kind][1]).area < 1e-4, kind


def _by_kind(gaps):
    kinds = [(row["reason"], row["detail"], row["priority"], row["unit"]) for row in gaps.rows()]
    members = {kind: [each == kind for each in kinds] for kind in set(kinds)}
    sizes = np.array(gaps.columns["size"][1])
    return {kind: (sizes[rows].sum(), shapely.union_all(gaps.shapes[rows])) for kind, rows in members.items()}
