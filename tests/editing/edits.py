"""Seeded edits of a plan's nodes, as a user makes them, and the whole evaluation to judge an editor by."""

from dataclasses import replace

import numpy as np
import pytest
import shapely

from wsnplan.api.geopandas_gis import GeopandasGis
from wsnplan.editing import Editor
from wsnplan.editing.rows import numbered
from wsnplan.options import options_of, parse_settings
from wsnplan.pipeline import RUNS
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
    plan = RUNS[command](GIS, parse_settings(command, job), SILENT)
    return plan, lambda: Editor(GIS, parse_settings(command, lasting(job, plan)), plan, SILENT)


def lasting(job, plan):
    """The options that an editor is given."""
    kept = {name: value for name, value in job.items() if name not in ("existing", "sink", "method")}
    return kept | {"tolerance": plan.summary["options"]["tolerance"]}


def evaluated(job, plan, sensors):
    sensors = numbered(sensors, plan.layers["sensors"])
    options = {name: value for name, value in lasting(job, plan).items() if name in options_of("evaluate")}
    return RUNS["evaluate"](
        GIS, replace(parse_settings("evaluate", options | {"nodes": "-"}), nodes=(sensors,)), SILENT
    )


def assert_same(plan, expected):
    """Gaps may come in another order, and an overlay may round differently or leave a spike of no width."""
    for key in expected.summary.keys() - {"method", "options", "seconds", "remarks", "warnings", "shortfalls"}:
        value = expected.summary[key]
        assert plan.summary[key] == (pytest.approx(value, abs=1e-8) if isinstance(value, float) else value), key
    assert sorted(plan.summary["warnings"]) == sorted(expected.summary["warnings"])
    said = [[line.partition(" gap is ")[0] for line in each.summary["shortfalls"]] for each in (plan, expected)]
    assert said[0] == said[1]  # either of two equal gaps may be named as the largest
    assert plan.layers.keys() == expected.layers.keys()
    for name in expected.layers.keys() - {"layer_styles"}:
        own, other = (
            _by_place(each.layers[name]) if name == "gaps" else each.layers[name] for each in (plan, expected)
        )
        for title, (kind, values) in other.columns.items():
            if title != "origin":
                assert own.columns[title][1] == (pytest.approx(values, abs=1e-6) if kind is float else values), title
        if other.shapes is not None:
            differ = ~shapely.equals_exact(own.shapes, other.shapes)
            one, another = own.shapes[differ], other.shapes[differ]
            is_area = shapely.get_dimensions(one) == 2
            assert (shapely.area(shapely.symmetric_difference(one[is_area], another[is_area])) < 1e-5).all(), name
            assert (shapely.hausdorff_distance(one[~is_area], another[~is_area]) < 1e-6).all(), name


def _by_place(gaps):
    keys = *shapely.get_coordinates(shapely.centroid(gaps.shapes)).round(3).T, gaps.columns["priority"][1]
    return gaps.taken(np.lexsort(keys).tolist()) if len(gaps) else gaps
