"""Make profiles from the ground, the obstacles and the routes that a plan file holds."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely

from wsnplan.errors import InputError
from wsnplan.geometry.arrays import Floats, Shapes
from wsnplan.geometry.shapes import segments
from wsnplan.model.environment import ENVIRONMENTS
from wsnplan.model.obstacles import DEFAULT_EFFECTS, TYPICAL_HEIGHTS
from wsnplan.outputs.export.field_plan import FieldPlan, Row
from wsnplan.outputs.landscape_table import stored_landscape
from wsnplan.outputs.profile.side_view import End, Profile
from wsnplan.outputs.summary import fresnel_frequency
from wsnplan.radio.built_up import BuiltUp
from wsnplan.radio.landscape import Landscape
from wsnplan.radio.obstruction import PARTS, joined_spans, loss_parts, obstacles_across
from wsnplan.radio.propagation import bulge
from wsnplan.radio.terms import LossModel
from wsnplan.terrain.clearance import wavelength
from wsnplan.terrain.clutter import Clutter
from wsnplan.terrain.footing import Footing
from wsnplan.terrain.profiles import STRIDE, Profiles, Spans
from wsnplan.terrain.surface import Surface
from wsnplan.wording import listed

_MARKS = (1 - np.cos(np.pi * np.arange(1, 64) / 64)) / 2  # shares of a line, closer where the Fresnel zone bends most
_ENDLESS = 1e4  # metres, for an obstacle that is taken to be infinitely tall
_NEAR = 1.0  # metres from a line, within which obstacles are looked at


class Profiler:
    def __init__(self, plan: FieldPlan) -> None:
        self.plan, (surface, self._fit) = plan, stored_landscape(plan.tables)
        if surface is None and plan.options.get("dem"):
            raise InputError(
                "The plan is from before release 0.3.0, and so does not hold its ground: evaluate it again."
            )
        self._surface, self._routes = surface or Surface.level(), plan.layers["routes"].rows()
        self._by_id = {node["id"]: node for node in reversed(plan.nodes)}
        budget = plan.summary.get("link_budget")
        self._megahertz: float = budget["frequency_mhz"] if budget else fresnel_frequency(plan.summary) or 0

    @property
    def drawable(self) -> list[int]:
        """The rows of `routes` whose nodes are both still in the plan."""
        has_line = shapely.get_num_coordinates(self.plan.layers["routes"].shapes) == 2
        return [
            row
            for row, route in enumerate(self._routes)
            if has_line[row] and route["from_id"] in self._by_id and route["to_id"] in self._by_id
        ]

    def of_route(self, one: object, other: object) -> Profile:
        """Each node is given by its id, or else by its name."""
        ends = self._node(one), self._node(other)
        ids = {row: (self._routes[row]["from_id"], self._routes[row]["to_id"]) for row in self.drawable}
        for row, pair in ids.items():
            if set(pair) == {ends[0]["id"], ends[1]["id"]}:
                return self.of_routes([row], is_turned=pair[0] != ends[0]["id"])[0]
        linked = sorted(sum(pair) - ends[0]["id"] for pair in ids.values() if ends[0]["id"] in pair)
        raise InputError(
            f"The plan has no route between {ends[0]['name']} and {ends[1]['name']}. "
            + (
                f"Those of {ends[0]['name']} lead to the ids {listed(linked)}."
                if linked
                else "The first has none at all."
            )
        )

    def of_routes(self, rows: Sequence[int], *, is_turned: bool = False) -> list[Profile]:
        """The ends are where they were when the plan was judged, and the loss is the plan's own."""
        order = slice(None, None, -1 if is_turned else 1)
        routes = [self._routes[row] for row in rows]
        xy = shapely.get_coordinates(np.asarray(self.plan.layers["routes"].shapes)[list(rows)]).reshape(-1, 2, 2)
        nodes = [[self._by_id[route["from_id"]], self._by_id[route["to_id"]]][order] for route in routes]
        mounts = np.array(
            [[(n["mount_height"], n.get("entry_loss") or 0) for n in pair] for pair in nodes], dtype=float
        )
        points, names = np.dstack([xy[:, order], mounts]), [(one["name"], other["name"]) for one, other in nodes]
        profiles = self._side_views(self._landscape(points), points, names)
        for index, (route, entry) in enumerate(zip(routes, mounts[..., 1].sum(axis=1).tolist(), strict=True)):
            if route.get("loss_db") is not None:
                losses = self._losses([route.get(name) or 0 for name in ("loss_db", *PARTS)], entry)
                profiles[index] = replace(
                    profiles[index], losses=losses, signal=(route["rssi_dbm"], route["margin_db"])
                )
        return profiles

    def between(self, points: Floats, names: tuple[str, str]) -> Profile:
        """`points` has a row for each end: x and y in the plan's coordinates, and the height of a mast."""
        plan, options, warp = self.plan, self.plan.options, self._surface.warp
        low, high = np.array([[warp.low.real, warp.low.imag], [warp.high.real, warp.high.imag]])
        if not ((low <= points[:, :2]) & (points[:, :2] <= high)).all():
            raise InputError("The plan holds no ground at that point: choose two points within its boundary.")
        landscape = self._landscape(points[None])
        (profile,) = self._side_views(landscape, points[None], [names])
        if not plan.has_link_budget or options.get("wall_loss"):
            return profile
        has_buildings = bool(options.get("buildings")) and "radio" in plan.effects("buildings")
        model = LossModel(ENVIRONMENTS.get(options.get("environment", "")), has_buildings, options.get("hardware_loss"))
        megahertz = np.array(float(self._megahertz))
        paths = landscape.paths(landscape.antennas(points[:1]), landscape.antennas(points[1:]), megahertz)
        return replace(
            profile,
            losses=self._losses(loss_parts(replace(self._fit, model=model), paths, megahertz)[:, 0].tolist(), 0),
        )

    def _node(self, key: object) -> Row:
        for column in ("id", "name"):
            if found := [node for node in self.plan.nodes if str(node[column]) == str(key).strip()]:
                return found[0]
        raise InputError(f"The plan has no node with the id {key}: see the column id of its sensors.")

    def _losses(self, decibels: Sequence[float], entry: float) -> dict[str, float]:
        whole, *parts = decibels
        rest = "Hardware and the walk test's correction" if self.plan.summary.get("calibration") else "Hardware"
        return {**dict(zip(PARTS.values(), parts, strict=True)), "Entry": entry, rest: whole - sum(parts) - entry}

    def _landscape(self, points: Floats) -> Landscape:
        """Of the obstacles, it has only those near the lines between these pairs of points."""
        plan, site = self.plan, self.plan.layers["site"]
        shapes, kind = np.asarray(site.shapes, dtype=object), np.array(site.columns["kind"][1])
        height = np.array(site.field("height_m") or [None] * len(site), dtype=float)
        for name, typical in TYPICAL_HEIGHTS.items() if plan.has_link_budget else ():
            height[np.isnan(height) & (kind == name)] = typical
        near = shapely.STRtree(shapes).query(segments(points[:, 0, :2], points[:, 1, :2]), "dwithin", _NEAR)[1]

        def of(kinds: Sequence[str], unknown: float) -> tuple[Shapes, Floats]:
            rows = np.intersect1d(near, np.flatnonzero(np.isin(kind, kinds)))
            return shapes[rows], np.nan_to_num(height[rows], nan=unknown)

        opaque = [name for name in DEFAULT_EFFECTS if "radio" in plan.effects(name)]
        roofs = [] if plan.options.get("wall_loss") else ["buildings"]
        return Landscape(
            Footing(self._surface, *of(roofs, np.inf)),
            Clutter.behind_faces(*of([name for name in opaque if name != "trees"], _ENDLESS)),
            Clutter(*of([name for name in opaque if name == "trees"], _ENDLESS)),
            plan.options["mount_height"],
            BuiltUp(shapes[(kind == "buildings") & ("buildings" in opaque)]),
        )

    def _side_views(self, landscape: Landscape, points: Floats, names: Sequence[tuple[str, str]]) -> list[Profile]:
        antennas = starts, ends = landscape.antennas(points[:, 0]), landscape.antennas(points[:, 1])
        buildings, trees = obstacles_across(landscape, starts, ends)
        knots = Profiles(self._surface, starts.at, ends.at, _MARKS, joined_spans(buildings, trees))
        # Each piece between two knots is smooth. It gets its two ends and its middle.
        piece = np.flatnonzero(knots.joined)
        first, last, line = knots.keys[piece], knots.keys[piece + 1], np.repeat(knots.line[piece], 3)
        keys = np.column_stack([first, (first + last) / 2, last]).ravel()
        share: Floats = np.clip(keys - STRIDE * line, 0, 1)
        ground = knots.ground(keys) + bulge(abs(ends.at - starts.at)[line], share)

        def cover(spans: Spans) -> Floats:
            return np.repeat(knots.cover_of(spans)[piece], 3)

        def end(row: int, side: int) -> End:
            own, mast = antennas[side], float(points[row, side, 2])
            return End(
                names[row][side], complex(own.at[row]), float(own.ground[row]), float(own.height[row]) - mast, mast
            )

        covers, wave = (
            {"buildings": cover(buildings), "trees": cover(trees)},
            self._megahertz and wavelength(self._megahertz),
        )
        edges = np.searchsorted(line, np.arange(len(points) + 1)).tolist()
        return [
            Profile(
                (end(row, 0), end(row, 1)),
                share[own],
                ground[own],
                {kind: each[own] for kind, each in covers.items()},
                wave,
            )
            for row, own in enumerate(map(slice, edges, edges[1:]))
        ]
