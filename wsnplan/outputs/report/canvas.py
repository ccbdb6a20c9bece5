"""The map's own grid of whole numbers, with y downwards, and shapes as SVG paths on it."""

import math

import numpy as np
import shapely

from wsnplan.geometry.arrays import Floats, Ints, Shapes
from wsnplan.geometry.shapes import indexed_parts, polygons_of
from wsnplan.outputs.export.field_plan import FieldPlan

WIDTH = 50_000
_PROPORTIONS = (1.05, 1.5)  # the least and most of width to height, so that the map fits a screen and a page
_MARGIN = 1.14


class Canvas:
    def __init__(self, plan: FieldPlan) -> None:
        boundary = plan.shapes("site", kind="boundary")
        corners = np.vstack([shapely.get_coordinates(boundary), plan.xy, plan.edits.judged_xy])
        low, high = np.nanmin(corners, axis=0), np.nanmax(corners, axis=0)
        across, up = (high - low) * _MARGIN
        self.height = round(WIDTH / float(np.clip(across / up, *_PROPORTIONS)))
        self.metres = float(max(across / WIDTH, up / self.height))  # metres in one unit of the map
        self._corner = (low + high) / 2 + self.metres * np.array([-WIDTH, self.height]) / 2
        # The typical distance between nodes, in units of the map.
        self.spacing = math.sqrt(shapely.area(boundary).sum() / max(len(plan.xy), 1)) / self.metres

    def place(self, xy: Floats) -> Ints:
        return np.asarray(np.rint((xy - self._corner) / (self.metres, -self.metres)), dtype=int)

    def point(self, xy: Floats) -> str | None:
        return " ".join(map(str, self.place(xy))) if np.isfinite(xy).all() else None

    def dots(self, xy: Floats) -> str:
        """Lines of almost no length, which a round cap makes into dots."""
        return "".join(f"M{x} {y}h1" for x, y in self.place(xy).tolist())

    def lines(self, shapes: Shapes) -> str:
        return "".join(self._paths(indexed_parts(shapes)[0]))

    def areas(self, shapes: Shapes, tolerance: Floats | float = 0.0) -> list[str]:
        """Return an SVG path for each shape, simplified by at most `tolerance` metres."""
        simple = shapely.simplify(shapes, np.maximum(tolerance, self.metres / 2), preserve_topology=False)
        simple = np.where(shapely.is_empty(simple), shapes, simple)  # a speck must not vanish
        parts, owner = indexed_parts(simple)
        is_area = shapely.get_dimensions(parts) == 2
        rings, part = shapely.get_rings(shapely.normalize(polygons_of(parts)), return_index=True)
        paths = [""] * len(shapes)
        for index, path in zip(owner[is_area][part].tolist(), self._paths(rings), strict=True):
            paths[index] += f"{path}z"
        return paths

    def _paths(self, lines: Shapes) -> list[str]:
        xy, line = shapely.get_coordinates(lines, return_index=True)
        at = self.place(xy)
        starts = np.searchsorted(line, np.arange(len(lines) + 1))
        steps = list(map(str, np.diff(at, axis=0).ravel().tolist()))
        return [
            f"M{x} {y}l{' '.join(steps[2 * start : 2 * end - 2])}".replace(" -", "-")
            for (x, y), start, end in zip(at[starts[:-1]].tolist(), starts[:-1], starts[1:], strict=True)
        ]
