"""The table `landscape` of a plan file, from which profiles and hillshades are drawn with no other file at hand."""

import base64
import json
import math
import zlib
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wsnplan.errors import InputError
from wsnplan.gis.port import Layer
from wsnplan.outputs.plan_parts import WAY_OUT
from wsnplan.radio.calibration import Calibration
from wsnplan.site.ground import Site
from wsnplan.terrain.surface import Surface, Warp

LANDSCAPE = "landscape"
_MOST_PIXELS = 1e6
_STEPS_IN_A_METRE = 100


def landscape_tables(site: Site) -> list[Layer]:
    """One table, or none for a site that has neither an elevation model nor a walk test."""
    stored: dict[str, Any] = {}
    if site.terrain and site.terrain.footing.surface.heights.size > 1:
        stored["ground"] = _ground(site.terrain.footing.surface)
    if site.path_loss and (fit := site.path_loss.calibration).readings:
        stored["calibration"] = {"corrections": fit.corrections, "decades": fit.decades}
    return [Layer(LANDSCAPE, {"json": (str, [json.dumps(stored)])})] if stored else []


def stored_landscape(tables: Mapping[str, Layer]) -> tuple[Surface | None, Calibration]:
    """The plan's ground, if it has one, and the corrections of its walk test, with no model."""
    try:
        stored = json.loads(tables[LANDSCAPE].columns["json"][1][0]) if LANDSCAPE in tables else {}
        given = stored.get("calibration", {})
        fit = Calibration(**{name: tuple(map(float, given[name])) for name in given})  # type: ignore[arg-type]
        if not (ground := stored.get("ground")):
            return None, fit
        heights = _unpacked(ground["heights"], "<i4").cumsum(axis=1) / _STEPS_IN_A_METRE
        warp = Warp(complex(*ground["low"]), complex(*ground["high"]), _unpacked(ground["pixels"], "<c16"))
        return Surface(heights, warp), fit
    except (AttributeError, LookupError, TypeError, ValueError, zlib.error) as cause:
        raise InputError(f"The plan is not whole, since its table {LANDSCAPE} is damaged: {WAY_OUT}.") from cause


@lru_cache(maxsize=1)  # no edit of a plan changes its ground
def _ground(surface: Surface) -> dict[str, Any]:
    step, warp = math.ceil(math.sqrt(surface.heights.size / _MOST_PIXELS)), surface.warp
    steps = np.rint(surface.heights[::step, ::step].astype(float) * _STEPS_IN_A_METRE)
    return {
        "low": [warp.low.real, warp.low.imag],
        "high": [warp.high.real, warp.high.imag],
        "pixels": _packed(warp.known / step, "<c16"),
        "heights": _packed(np.diff(steps, axis=1, prepend=0), "<i4"),  # differences compress well
    }


def _packed(values: NDArray[Any], dtype: str) -> dict[str, Any]:
    data = zlib.compress(values.astype(dtype).tobytes(), 3)
    return {"shape": values.shape, "data": base64.b64encode(data).decode("ascii")}


def _unpacked(stored: Mapping[str, Any], dtype: str) -> NDArray[Any]:
    rows, columns = stored["shape"]
    return np.frombuffer(zlib.decompress(base64.b64decode(stored["data"])), dtype).reshape(rows, columns)
