"""The ground along many lines at once, cut into pieces that are each smooth."""

from typing import NamedTuple

import numpy as np

from wsnplan.geometry.arrays import Complexes, Floats, Ints, expand_ranges
from wsnplan.terrain.surface import Surface

STRIDE = 2  # a key is STRIDE * a line's number + a share of its length, so one sorted array holds all lines
_LONGEST_LEG = 1000.0  # metres over which a straight line in the plan's CRS is taken to be straight in the raster's


class Spans(NamedTuple):
    """The keys at which lines enter and leave obstacles, and the heights and numbers of those."""

    enters: Floats
    leaves: Floats
    height: Floats
    piece: Ints

    @property
    def line(self) -> Ints:
        return np.asarray(self.enters.astype(int) // STRIDE)

    @property
    def shares(self) -> Floats:
        """Two rows: the shares of its line at which each span begins and ends."""
        return np.asarray(np.array([self.enters, self.leaves]) - STRIDE * self.line)

    def take(self, indices: Ints) -> "Spans":
        return Spans(self.enters[indices], self.leaves[indices], self.height[indices], self.piece[indices])


NO_SPANS = Spans(np.empty(0), np.empty(0), np.empty(0), np.empty(0, dtype=int))


class Profiles:
    """Lines cut at knots: at the `marks` (shares of a line), the ends of spans and, if `exact`, each row and column.

    A piece runs from a knot to the next one on the same line, which `joined` marks. `cover` is the height of the
    obstacle on each piece.
    """

    def __init__(
        self, surface: Surface, starts: Complexes, ends: Complexes, marks: Floats, spans: Spans, *, exact: bool = True
    ) -> None:
        self._surface = surface
        counts = np.maximum(np.ceil(abs(ends - starts) / _LONGEST_LEG), 1).astype(int)
        line, share = _evenly(counts)
        self._bends, self._pixels = STRIDE * line + share, surface.warp(starts[line] + share * (ends - starts)[line])
        marked = (STRIDE * np.arange(len(starts))[:, None] + marks).ravel()
        kinks = self._kinks(np.flatnonzero(line[:-1] == line[1:])) if exact else []
        self.keys: Floats = np.sort(np.concatenate([self._bends, marked, spans.enters, spans.leaves, *kinks]))
        self.line: Ints = self.keys.astype(int) // STRIDE
        self.joined = self.line[:-1] == self.line[1:]
        self.cover = self.cover_of(spans)

    def cover_of(self, spans: Spans) -> Floats:
        """The height of the tallest of these spans on each piece. Their ends must be knots."""
        cover = np.zeros(len(self.keys) - 1)
        span, piece = expand_ranges(*np.searchsorted(self.keys, [spans.enters, spans.leaves]))
        np.maximum.at(cover, piece, spans.height[span])
        return cover

    def ground(self, keys: Floats) -> Floats:
        return self._surface.at_pixels(np.interp(keys, self._bends, self._pixels))

    def _kinks(self, leg: Ints) -> list[Floats]:
        """Where the legs cross the rows and the columns of pixel middles."""
        kinks: list[Floats] = []
        rows, columns = self._surface.heights.shape
        for pixel, size in (self._pixels.real, columns), (self._pixels.imag, rows):
            start, end = pixel[leg], pixel[leg + 1]
            crossed, at = expand_ranges(*np.clip(np.ceil(np.sort([start, end], axis=0)), 0, size).astype(int))
            first, last = self._bends[leg[crossed]], self._bends[leg[crossed] + 1]
            kinks.append(first + (at - start[crossed]) / (end - start)[crossed] * (last - first))
        return kinks


def _evenly(counts: Ints) -> tuple[Ints, Floats]:
    line, step = expand_ranges(np.zeros_like(counts), counts + 1)
    return line, step / counts[line]
