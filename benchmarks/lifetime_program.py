"""Small jobs with a lifetime, and their least cost by an integer program that shares no code with the solver."""

from itertools import count
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy import optimize

from wsnplan.geometry.arrays import Bools, Floats

YEARS = 2
# Asleep it draws 20 µA, and each report that it sends or receives in ten minutes adds 10 µA.
CURRENTS = {"sleep_ua": 20, "tx_ma": 20, "rx_ma": 20, "airtime_ms": 300, "listen": 0}
_CORNER, _CRS = np.array([500_000, 6_670_000]), "EPSG:32635"


def charge_for(reports: int) -> float:
    """The mAh with which a sensor lasts if it sends so many reports, and no more."""
    return round((20 + 10 * (2 * reports - 1) + 1) / 1000 * 24 * 365 * YEARS, 1)


def small_job(seed: int, posts: int, gateway_cost: float, *, has_models: bool) -> dict[str, Any]:
    """Posts on open ground, and two points to sense near each of most of them."""
    rng = np.random.default_rng(seed)
    xy = [np.zeros(2)]
    while len(xy) < posts:  # each post is in range of an earlier one, and apart from all
        new = xy[rng.integers(len(xy))] + rng.uniform(-42, 42, 2)
        if 22 < np.hypot(*(np.array(xy) - new).T).min() < 40:
            xy.append(new)
    spots = np.repeat(rng.permutation(xy)[: posts * 3 // 4], 2, axis=0)
    spots += rng.uniform(-13, 13, spots.shape)
    models: list[tuple[object, ...]] = [("small", 1, charge_for(3), 20)]
    models += [
        ("large", 1.6, charge_for(5), 20),
        ("mains", 3.5, None, 20),
        ("relay", 0.7, charge_for(4), 0),
    ] * has_models

    def frame(shapes: Any) -> gpd.GeoDataFrame:
        return gpd.GeoDataFrame(geometry=gpd.GeoSeries(shapes, crs=_CRS).translate(*_CORNER))

    return {
        "boundary": frame([shapely.multipoints(xy).envelope.buffer(25, join_style="mitre")]),
        "candidates": frame(shapely.points(xy)),
        "target": frame(shapely.points(spots)),
        "catalog": pd.DataFrame(models, columns=["model", "cost", "battery_mah", "sensing_range"]).assign(**CURRENTS),
        "radio_range": 45,
        "coverage": 1,
        "gateway_cost": gateway_cost,
        "lifetime": YEARS,
    }


def least_cost(job: dict[str, Any], seconds: float = 120) -> float | None:
    """None if the time runs out. Each device sends to one neighbour that is a hop nearer to a gateway."""
    at, spots = (job[name].get_coordinates().to_numpy() for name in ("candidates", "target"))
    hears: Bools = _distances(at, at) <= job["radio_range"]
    models, posts, (start, end) = job["catalog"], len(at), np.nonzero(hears & ~np.eye(len(at), dtype=bool))
    senses = (models.sensing_range > 0).to_numpy()
    most = np.array([_most_sent(row, int(row.sensing_range > 0), posts) for row in models.itertuples()])
    sizes = [*[posts] * len(models), posts, posts, posts, len(start), len(start)]
    *bought, gateway, is_first, hops, is_parent, flow = np.split(np.eye(sum(sizes)), np.cumsum(sizes)[:-1])
    device, own, cap = (np.tensordot(each, bought, 1) for each in (np.ones(len(models)), senses, most))
    leaving, entering = ((ends == np.arange(posts)[:, None]).astype(float) for ends in (start, end))
    sent, (post, mast), far = own + entering @ flow, np.nonzero(hears), posts
    reach = _distances(spots, at)
    rules = [
        optimize.LinearConstraint(
            sum((reach <= each) @ x for each, x in zip(models.sensing_range, bought, strict=True)), 1
        ),
        optimize.LinearConstraint(device, 0, 1),
        optimize.LinearConstraint(is_first + leaving @ is_parent - device, 0, 0),
        optimize.LinearConstraint(hears @ gateway - is_first, 0),
        optimize.LinearConstraint(is_first[post] - gateway[mast] - device[post], -1),
        optimize.LinearConstraint(device[end] - is_parent, 0),
        optimize.LinearConstraint(hops + far * is_first, -np.inf, far),  # the hops beyond the first
        optimize.LinearConstraint(hops[start] - hops[end] - (far + 1) * is_parent, -far),
        optimize.LinearConstraint(hops[start] - hops[end] + far * (device[start] + device[end]), -np.inf, 1 + 2 * far),
        optimize.LinearConstraint(most.max() * is_parent - flow, 0),
        optimize.LinearConstraint(leaving @ flow + most.max() * is_first - sent, 0),
        optimize.LinearConstraint(cap - sent, 0),
    ]
    price = np.tensordot(models.cost.to_numpy(), bought, 1).sum(axis=0) + job["gateway_cost"] * gateway.sum(axis=0)
    is_amount = np.vstack([hops, flow]).any(axis=0)
    bounds = optimize.Bounds(0, np.where(is_amount, far, 1))
    found = optimize.milp(
        price, integrality=~is_amount, bounds=bounds, constraints=rules, options={"time_limit": seconds}
    )
    return round(found.fun, 6) if found.success else None


def _distances(these: Floats, those: Floats) -> Floats:
    return np.asarray(np.linalg.norm(these[:, None] - those, axis=2))


def _most_sent(model: Any, own: int, posts: int) -> int:
    allowed = model.battery_mah / (24 * 365 * YEARS) * 1000  # µA
    return next(sent for sent in count(own) if sent == posts or 20 + 10 * (2 * (sent + 1) - own) > allowed)
