"""Several tiles as one raster."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.ndimage import affine_transform

from wsnplan.geometry.arrays import Floats
from wsnplan.gis.port import Header, Raster, Window

_ON_THE_GRID = 4  # decimals of a pixel, within which tiles are taken to share their pixels


def joined(name: str, tiles: Sequence[Header]) -> Header:
    """Return the header of a raster that holds tiles of one CRS, on the grid of the finest."""
    finest = min(tiles, key=lambda tile: abs(np.linalg.det(tile.matrix)))
    corners = np.hstack([_corners(tile, finest) for tile in tiles])
    low, high = np.floor(corners.min(axis=1)), np.ceil(corners.max(axis=1))
    return finest.regridded(*low.tolist(), *(high - low).astype(int).tolist()).named(name)


def mosaic(whole: Header, window: Window, tiles: Sequence[tuple[Header, Callable[[Window], Raster]]]) -> Raster:
    """Read a window of the joined raster. Where tiles overlap, the first with a value counts."""
    values = np.full((window.rows, window.columns), np.nan, dtype=np.float32)
    result = Raster(whole, window, values)
    for tile, read in tiles:
        rows, columns = _span(_corners(tile, result.own_header), values.shape)
        block = values[rows, columns]
        if block.size:
            shift = np.array([[1, 0, columns.start], [0, 1, rows.start], [0, 0, 1]])
            own = _resampled(tile, read, result.own_header.matrix @ shift, block.shape, window.step)
            np.copyto(block, own, where=np.isnan(block))
    return result


def _resampled(tile: Header, read: Callable[[Window], Raster], grid: Floats, shape: Sequence[int], step: int) -> Floats:
    """Return a tile's values on another grid: its own where the pixels agree, and bilinear where they do not."""
    corners = np.linalg.inv(tile.matrix) @ grid @ _box(shape[1], shape[0])
    rows, columns = _span(corners[:2] + np.array([[-1, 1, -1, 1], [-1, -1, 1, 1]]) * step, (tile.rows, tile.columns))
    size = columns.stop - columns.start, rows.stop - rows.start
    step = min(step, *size)
    raster = read(Window(columns.start, rows.start, size[0] // step, size[1] // step, step))

    def sampled(values: Floats, matrix: Floats, order: int, mode: str) -> Floats:
        to_middles = np.array([[0, 1, 0.5], [1, 0, 0.5], [0, 0, 1]])  # from the row and column of an array
        indices = np.linalg.inv(matrix @ to_middles) @ grid @ to_middles
        offset = indices[:2, 2].round(_ON_THE_GRID) if order else indices[:2, 2]
        return np.asarray(affine_transform(values, indices[:2, :2], offset, shape, order=order, mode=mode))

    is_known, matrix = np.isfinite(raster.values), raster.own_header.matrix
    weight = sampled(is_known.astype(np.float32), matrix, 1, "nearest")
    total = sampled(np.where(is_known, raster.values, np.float32(0)), matrix, 1, "nearest")
    inside = sampled(
        np.ones((1, 1), np.float32), tile.matrix @ np.diag([tile.columns, tile.rows, 1]), 0, "grid-constant"
    )
    return np.where((inside > 0) & (weight >= 0.5), total / np.maximum(weight, 0.5), np.nan)


def _box(columns: int, rows: int) -> Floats:
    return np.array([[0, columns, 0, columns], [0, 0, rows, rows], [1, 1, 1, 1]], dtype=float)


def _corners(tile: Header, grid: Header) -> Floats:
    """Return the columns and the rows of a tile's corners in another grid."""
    return np.asarray(
        (np.linalg.inv(grid.matrix) @ tile.matrix @ _box(tile.columns, tile.rows))[:2].round(_ON_THE_GRID)
    )


def _span(corners: Floats, shape: Sequence[int]) -> tuple[slice, slice]:
    """Return the rows and the columns of an array that hold these corners."""
    low = np.clip(np.floor(corners.min(axis=1))[::-1], 0, shape).astype(int).tolist()
    high = np.clip(np.ceil(corners.max(axis=1))[::-1], 0, shape).astype(int).tolist()
    return slice(low[0], high[0]), slice(low[1], high[1])
