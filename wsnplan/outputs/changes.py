"""What has changed between a plan and a later one of the same site, in words and as layers."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from shapely import Geometry

from wsnplan.geometry.shapes import merged, polygons_of
from wsnplan.gis.frame import Frame, named_crs
from wsnplan.gis.port import WGS84, Column, Gis, Layer
from wsnplan.model.status import has_failed
from wsnplan.model.values import Crs, Sources
from wsnplan.options import OPTIONS
from wsnplan.outputs.input_table import inputs_in
from wsnplan.outputs.plan_file import PlanData
from wsnplan.wording import counted, listed, percent, shown, square_metres

_MOVED, _TURNED = 0.05, 0.5  # metres and degrees; less is rounding
_HAIR = 1e-3  # metres; a thinner piece of ground is rounding too
_IN_THE_NODES = ("nodes", "sink")  # options whose effect shows in the nodes themselves
_Row = Mapping[str, Any]


@dataclass(frozen=True)
class Changes:
    lines: list[str]
    layers: dict[str, Layer]  # `moves` and `changes`, where they have anything to show
    warnings: list[str]


def changes_since(gis: Gis, earlier: PlanData, plan: PlanData) -> Changes:
    """Compare two plans, matching their nodes by id. The user may have edited the earlier plan's `sensors`."""
    sensors = plan.layers["sensors"]
    now = {row["id"]: row for row in sensors.rows()}
    before = {row["id"]: row for row in earlier.layers["sensors"].rows()[::-1] if row["id"] is not None}
    judged = {row["id"]: row for row in earlier.layers["as_judged"].rows()} if "as_judged" in earlier.layers else {}
    before = {id_: row | judged.get(id_, {}) for id_, row in before.items()}
    starts = _planned_places(gis, earlier, plan)
    ends = dict(zip(now, shapely.get_coordinates(sensors.shapes).tolist(), strict=True))
    moves = {id_: math.dist(starts[id_], ends[id_]) for id_ in now if id_ in starts}
    moves = {id_: metres for id_, metres in moves.items() if metres >= _MOVED}
    ground = _ground(gis, earlier, plan)

    names = {id_: row["name"] for id_, row in (before | judged).items()}
    gone = [names.get(id_, f"node {id_}") for id_ in sorted((starts.keys() | judged.keys()) - now.keys())]
    nodes = {
        "Moved": [f"{now[id_]['name']} by {metres:,.1f} m" for id_, metres in moves.items()],
        "Added": [row["name"] for id_, row in now.items() if id_ not in starts],
        "Removed": gone,
        **_changes_of_state([(before[id_], row) for id_, row in now.items() if id_ in before]),
    }
    lines = [
        *([] if moves else ["No node has moved."]),
        *(f"{what}: {listed(names)}." for what, names in nodes.items() if names),
        *_settings(gis, earlier.summary["options"], plan.summary["options"]),
        *_figures(earlier.summary, plan.summary, ground),
    ]

    columns: dict[str, Column] = {"id": (int, list(moves)), "distance_m": (float, list(moves.values()))}
    paths = np.array([shapely.LineString([starts[id_], ends[id_]]) for id_ in moves], dtype=object)
    pieces = [(kind, piece) for kind, shapes in (ground or {}).items() for piece in shapes]
    kinds, shapes = [kind for kind, _ in pieces], np.array([piece for _, piece in pieces], dtype=object)
    areas: dict[str, Column] = {"kind": (str, kinds), "area_m2": (float, shapely.area(shapes).tolist())}
    layers = [
        Layer("moves", columns, paths, "LineString", sensors.crs),
        Layer("changes", areas, shapes, "Polygon", sensors.crs),
    ]
    shown_layers = {layer.name: layer for layer in layers if len(layer)}
    return Changes(["Since the earlier plan:", *lines], shown_layers, list(_other_features(earlier, plan)))


def _other_features(earlier: PlanData, plan: PlanData) -> Iterator[str]:
    """Name the inputs whose shapes differ. Another boundary shows in the size of the target instead."""
    before, now = inputs_in(earlier.layers), inputs_in(plan.layers)
    for option in dict.fromkeys(each.option for each in now if each.option not in ("boundary", "nodes")):
        old, new = ([each.digest for each in inputs if each.option == option] for inputs in (before, now))
        if old and all([*old, *new]) and set(old) != set(new):
            yield f"{OPTIONS[option].flag} has other features than those that the earlier plan was made from."


def _planned_places(gis: Gis, earlier: PlanData, plan: PlanData) -> dict[int, list[float]]:
    """Return where each node stood before any edit. An edit moves its point, but not its `lon`, `lat` or links."""
    sensors, routes = earlier.layers["sensors"], earlier.layers["routes"]
    crs = plan.layers["sensors"].crs
    shapes = np.asarray(sensors.shapes, dtype=object)
    rows = [(row, shape) for row, shape in zip(sensors.rows(), shapes, strict=True) if row["id"] is not None]
    places = {row["id"]: list(shape.coords[0]) for row, shape in rows if shape is not None and not shape.is_empty}
    on_earth = {row["id"]: (row["lon"], row["lat"]) for row, _ in rows if None not in (row["lon"], row["lat"])}
    if on_earth and crs is not None:
        places |= zip(on_earth, gis.transform(np.array(list(on_earth.values())), WGS84, crs).tolist(), strict=True)
    if _is_same_crs(gis, earlier.summary["crs"], plan.summary["crs"]):
        for column, end in ("from_id", 0), ("to_id", -1):
            xy = shapely.get_coordinates(shapely.get_point(routes.shapes, end)).tolist()
            places |= zip(routes.columns[column][1], xy, strict=False)
    return places


def _changes_of_state(pairs: Sequence[tuple[_Row, _Row]]) -> dict[str, list[str]]:
    def is_down(row: _Row) -> bool:
        return has_failed(row["status"])

    def is_routed(row: _Row) -> bool:
        return row["layer"] is not None

    turns = [(row, abs((row["azimuth"] - (was["azimuth"] or 0) + 180) % 360 - 180)) for was, row in pairs]
    routed = [(was, row) for was, row in pairs if is_routed(was) and is_routed(row)]
    return {
        "Turned": [f"{row['name']} by {turn:.0f}°" for row, turn in turns if row["directed"] and turn > _TURNED],
        "Failed": [row["name"] for was, row in pairs if is_down(row) and (is_routed(was) or not is_down(was))],
        "Cut off": [row["name"] for was, row in pairs if is_routed(was) and not (is_routed(row) or is_down(row))],
        "Connected": [row["name"] for was, row in pairs if is_routed(row) and not is_routed(was)],
        "With a new parent": [row["name"] for was, row in routed if was["parent"] != row["parent"]],
        "Newly critical": [row["name"] for was, row in pairs if row["critical"] and not was["critical"]],
    }


def _settings(gis: Gis, before: Mapping[str, Any], now: Mapping[str, Any]) -> Iterator[str]:
    """Name the options that differ. A layer can have many names, so only whether it was given is compared."""
    for name, value in now.items():
        if name in before and name not in _IN_THE_NODES:
            flag, was = OPTIONS[name].flag, before[name]
            if isinstance(OPTIONS[name].kind, Sources):
                if bool(was) != bool(value):
                    yield (
                        f"{flag} is given now, and was not before."
                        if value
                        else f"{flag} was given before, and is not now."
                    )
            elif not (_is_same_crs(gis, was, value) if isinstance(OPTIONS[name].kind, Crs) else _is_same(was, value)):
                old, new = ("not set" if each is None else shown(each) for each in (was, value))
                yield f"{flag} was {old}, and is {new}."


def _is_same(was: object, value: object) -> bool:
    """A field of QGIS rounds a number such as a sixtieth of the radio range to six decimals."""
    return abs(was - value) < 1e-6 if isinstance(was, float) and isinstance(value, float) else was == value


def _is_same_crs(gis: Gis, first: str | None, second: str | None) -> bool:
    """Whether two texts mean one coordinate system, which may go by a name, a code or several forms of WKT."""
    if first == second or first is None or second is None:
        return first == second
    source, target = (named_crs(gis, text, "The plan's CRS") for text in (first, second))
    if source.is_local and target.is_local:  # only their units can differ
        return bool(np.allclose(Frame(gis, target).project(np.ones((1, 2)), source), 1))
    return gis.crs(source.definition) == gis.crs(target.definition)


def _ground(gis: Gis, earlier: PlanData, plan: PlanData) -> dict[str, list[Geometry]] | None:
    """Return the ground that is newly covered and no longer covered, or None if the two targets differ."""
    before, now = earlier.summary, plan.summary
    is_alike = before["target_unit"] == now["target_unit"] and _is_same_crs(gis, before["crs"], now["crs"])
    measures = ((before.get(key) or 0, now.get(key) or 0) for key in ("target_size", "target_weight"))
    if not is_alike or not all(math.isclose(*pair, rel_tol=1e-6) for pair in measures):
        return None
    old, new = _missed(earlier), _missed(plan)
    pieces = {"lost": polygons_of(new.difference(old)), "gained": polygons_of(old.difference(new))}
    return {kind: [each for each in found if each.area > _HAIR * each.length] for kind, found in pieces.items()}


def _missed(plan: PlanData) -> Geometry:
    gaps = plan.layers["gaps"]
    counts = np.array([row["reason"] != "enclosed" and not row["priority"] for row in gaps.rows()], dtype=bool)
    return merged(np.asarray(gaps.shapes, dtype=object)[counts])


def _figures(
    before: Mapping[str, Any], now: Mapping[str, Any], ground: Mapping[str, Sequence[Geometry]] | None
) -> Iterator[str]:
    if before["max_hops"] != now["max_hops"]:
        yield f"The longest route had {counted(before['max_hops'], 'hop')}, and has {now['max_hops']}."
    old, new = percent(before["coverage"]), percent(now["coverage"])
    verb = "rose" if now["coverage"] > before["coverage"] else "fell"
    coverage = f"Coverage stays at {new}" if old == new else f"Coverage {verb} from {old} to {new}"
    if ground is None:
        coverage += ", but the target or its coordinate system differs, so the gaps are not compared"
    elif now["target_unit"] == "m2" and any(ground.values()):
        lost, gained = (square_metres(sum(piece.area for piece in ground[kind])) for kind in ("lost", "gained"))
        coverage += f": {lost} lost and {gained} gained"
    yield f"{coverage}."
    if before["goal_met"] != now["goal_met"]:
        yield "The goal is met now, and was not before." if now["goal_met"] else "The goal was met, and no longer is."
