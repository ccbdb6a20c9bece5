"""The paper's field of grid points, and which of them lie around a node."""

import math
from dataclasses import dataclass

import numpy as np

from wsnplan.errors import InputError
from wsnplan.geometry.arrays import Bools, Complexes, Floats, Ints, as_complex
from wsnplan.geometry.grid import Grid
from wsnplan.geometry.shapes import grown
from wsnplan.geometry.walls import Walls
from wsnplan.methods.settings import DeployRandomSettings
from wsnplan.model.device import Pattern
from wsnplan.site.islands import CLEARANCE
from wsnplan.solver.problem import Problem

_RADIO_STEPS, _SENSING_STEPS = 60, 30  # grid steps in each range; both give the paper's grid of 1 unit
_MOST_CELLS = 30_000_000
_MOST_STEPS = 200  # grid steps in the longer range; the work for each node grows with their square
_SITE_STEPS = 100  # grid steps across a site that is small compared with the ranges


@dataclass(frozen=True)
class Window:
    """The grid points around a cell, as slices of the whole grid and of a stencil that is centred on the cell."""

    in_grid: tuple[slice, slice]
    in_stencil: tuple[slice, slice]

    def cells(self, chosen: Bools) -> Ints:
        return np.asarray(np.argwhere(chosen) + np.array([part.start for part in self.in_grid]))


class Field:
    def __init__(self, problem: Problem, settings: DeployRandomSettings) -> None:
        site, device, step = problem.site, problem.device, settings.grid_step
        x0, y0, x1, y1 = site.boundary.bounds
        self._span = math.hypot(x1 - x0, y1 - y0)
        sensing, radio = (min(pattern.reach, self._span) for pattern in (device.sensing, device.radio))
        finest = max(max(sensing, radio) / _MOST_STEPS, math.sqrt(site.boundary.envelope.area / _MOST_CELLS))
        if step is not None and step < finest:
            raise InputError(
                f"--option grid_step is {step:g}, which gives too many grid points: give {1.01 * finest:.3g} or more."
            )
        usual = min(radio / _RADIO_STEPS, sensing / _SENSING_STEPS, math.sqrt(site.target.area) / _SITE_STEPS)
        self.grid = Grid.over(site.boundary, step or float(f"{max(usual, finest):.3g}"))
        self.target = self.grid.inside(site.target)
        self.mountable = self.grid.inside(grown(site.mountable, -CLEARANCE))
        steps = settings.rotation_steps if device.is_directed else 1
        self.headings: Floats = np.arange(steps) * 2 * math.pi / steps
        self.senses, self.hears = Area(self, device.sensing), Area(self, device.radio)

    def stencil(self, reach: float) -> Complexes:
        """Return the offsets from a grid point to all points within `reach`, which are the same for every node."""
        line = self.grid.step * np.arange(-self._steps(reach), self._steps(reach) + 1)
        return np.asarray(line[:, None] + 1j * line)

    def window(self, cell: Ints, reach: float) -> Window:
        steps = self._steps(reach)
        (x, y), (width, height) = cell.tolist(), self.grid.shape
        x0, x1, y0, y1 = max(x - steps, 0), min(x + steps + 1, width), max(y - steps, 0), min(y + steps + 1, height)
        in_stencil = slice(x0 - x + steps, x1 - x + steps), slice(y0 - y + steps, y1 - y + steps)
        return Window((slice(x0, x1), slice(y0, y1)), in_stencil)

    def offsets(self, xy: Floats, window: Window) -> Complexes:
        """Return the offsets from a point, which need not be on the grid, to each grid point of the window."""
        return as_complex(self.grid.points(np.moveaxis(np.mgrid[window.in_grid], 0, -1)) - xy)

    def in_view(
        self, walls: Walls, xy: Floats, windows: list[Window], chosen: list[Bools], reach: float
    ) -> list[Bools]:
        """Return the `chosen` mask of each observer's window, less the points that walls hide from that observer."""
        if not any(points.any() for points in chosen) or not walls.any_within(xy, reach):
            return chosen
        seen = [points.copy() for points in chosen]
        for batch, views in walls.views(xy, reach):
            horizons = views.horizons()
            for observer, which in enumerate(batch.tolist()):
                points = self.grid.points(windows[which].cells(chosen[which]))
                seen[which][chosen[which]] = horizons.sees(np.full(len(points), observer), points)
        return seen

    def _steps(self, reach: float) -> int:
        return math.ceil(min(reach, self._span) / self.grid.step) + 1


class Area:
    """Masks of the grid points where a pattern's level is at least `level` (or above it, if `strict`), by heading."""

    def __init__(self, field: Field, pattern: Pattern, level: float = 1, *, strict: bool = False) -> None:
        self._field, self.reach = field, pattern.reach / math.sqrt(level)
        offsets = field.stencil(self.reach)
        levels = (
            pattern.level(offsets, heading) for heading in (field.headings[:1] if pattern.is_disc else field.headings)
        )
        self._stencils: Bools = np.array([found > level * (1 + 1e-9) if strict else found >= level for found in levels])

    def window(self, cell: Ints) -> Window:
        return self._field.window(cell, self.reach)

    def at_each_heading(self, window: Window) -> Bools:
        """Return one mask for each heading, or a single mask for a disc."""
        return self._stencils[(slice(None), *window.in_stencil)]

    def at_heading(self, window: Window, heading: int) -> Bools:
        return np.asarray(self.at_each_heading(window)[heading % len(self._stencils)])
