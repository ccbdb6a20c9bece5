"""Calibrate the path loss with the readings of --measurements."""

from collections.abc import Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np
import shapely

from wsnplan.errors import InputError
from wsnplan.geometry.arrays import Floats
from wsnplan.gis.port import WGS84, Column, Gis, Layer
from wsnplan.inputs.given_links import GivenLinks, metres_between, read_links
from wsnplan.inputs.link_budget import MappedLinks, loss_model
from wsnplan.inputs.readings import least_signals, sort_out_readings
from wsnplan.inputs.receivers import Receiver
from wsnplan.options import Settings
from wsnplan.progress import Progress
from wsnplan.radio.calibration import Calibration, Readings, calibrated
from wsnplan.radio.validity import beyond_the_map
from wsnplan.wording import counted

_NEAR = 3000.0  # metres from the site; a reading from farther away tells of other surroundings
_FEW_PLACES = 10
_SUSPECT = 20.0  # dB of mean error, beyond which a wrong power or antenna is likelier than an unusual site
_OTHER_BAND = 1.5  # the ratio of two frequencies


class WalkTest(NamedTuple):
    name: str
    calibration: Calibration
    readings: Layer  # the points of the plan's layer of that name
    warnings: list[str]


def read_calibration(
    gis: Gis, settings: Settings, site: Floats, gateways: Sequence[Receiver] | None, progress: Progress
) -> WalkTest:
    """Read --measurements, and fit the path loss to them.

    `site` are longitudes and latitudes that span the site, and `gateways` are as `read_links` takes them.
    """
    if not np.isfinite(site).all():
        raise InputError(
            "--measurements has longitudes and latitudes, but the site is on a grid with no place on Earth."
        )
    links = read_links(gis, settings, "measurements", gateways)
    name = links.table.name
    _keep_near(links, site)
    sort_out_readings(links, settings)
    signal = np.where(links.is_lost, least_signals(links.table, settings), links.rssi)
    links.ignore_readings(np.isnan(signal), "of a lost packet, since the sensitivity is not known")
    links.is_placed = links.has_reading
    if np.isnan(links.rssi[links.is_placed]).all():
        cause = "none of its rows has a usable one" if links.table.has_readings else "it has no column rssi_dbm or rssi"
        raise InputError(
            f"--measurements {name} has no reading, since {cause}: give signal strengths in dBm, as in -95."
            + "".join(f" {warning}" for warning in links.warnings)
        )
    measured = (links.radiated - links.entry_loss.sum(axis=0) - signal)[links.is_placed]
    if np.isnan(measured).any():
        raise InputError(
            f"--measurements {name} has no transmit power: give --tx-power, --radio or a column tx_power_dbm."
        )
    mapped, model = MappedLinks(gis, settings, links, progress), loss_model(settings)
    readings = mapped.readings(measured, links.is_lost[links.is_placed])
    calibration = calibrated(model, readings)
    bias = float(np.median(Calibration(model).errors(readings)[~readings.is_lost]))
    doubts = [f"{name}: {clause}." for clause in _doubts(settings, links, calibration, bias)]
    off_the_map = beyond_the_map(mapped.landscape, model, mapped.starts, mapped.ends, "reading")
    points = _as_points(links, readings, calibration)
    return WalkTest(name, calibration, points, [*links.warnings, *doubts, *off_the_map])


def _as_points(links: GivenLinks, readings: Readings, calibration: Calibration) -> Layer:
    """Each reading lies where the tester was carried. It is as predicted if it is within one expected error."""
    radiated, errors = links.radiated[links.is_placed], calibration.errors(readings)
    sigmas = errors / calibration.sigma(readings.paths)
    outcomes = np.select([readings.is_lost, sigmas > 1, sigmas < -1], ["lost", "weaker", "stronger"], "as predicted")
    columns: dict[str, Column] = {
        "row": (int, list(compress(links.table.numbers, links.is_placed))),
        "outcome": (str, outcomes.tolist()),
        "rssi_dbm": (float, (radiated - readings.loss).round(2).tolist()),
        "predicted_dbm": (float, (radiated - readings.loss + errors).round(2).tolist()),
        "distance_m": (float, readings.paths.distance.round(1).tolist()),
    }
    return Layer("readings", columns, np.asarray(shapely.points(links.ends[0, links.is_placed, :2])), "Point", WGS84)


def _keep_near(links: GivenLinks, site: Floats) -> None:
    """A link with a gateway of --sink is as far away as its other end, and any other as its nearer end."""
    ends = links.ends[: 1 if links.table.rx is None else 2, links.is_placed, :2]
    hull = shapely.multipoints(site).convex_hull
    nearest = shapely.get_coordinates(shapely.shortest_line(hull, shapely.points(ends.reshape(-1, 2))))[::2]
    metres = np.zeros(len(links.rssi))
    metres[links.is_placed] = metres_between(ends, nearest.reshape(ends.shape)).min(axis=0)
    if (least := metres[links.is_placed].min()) > _NEAR:
        raise InputError(
            f"--measurements {links.table.name} is from another place, since its nearest reading lies "
            f"{least / 1000:,.0f} km from the site: give a walk test of this site, or leave it out."
        )
    links.leave_out(metres > _NEAR, f"from over {_NEAR / 1000:g} km outside the site")


def _doubts(settings: Settings, links: GivenLinks, calibration: Calibration, bias: float) -> list[str]:
    doubts, rows = [], links.is_placed
    if calibration.places < _FEW_PLACES:
        doubts.append(
            f"its readings are from only {counted(calibration.places, 'place')}; about 30 make a good walk test"
        )
    if abs(bias) > _SUSPECT:
        doubts.append(
            f"its readings are typically {abs(bias):.0f} dB {'weaker' if bias > 0 else 'stronger'} than the model "
            "expects; check the transmit power, the antennas' gains and heights, and the layer of buildings"
        )
    measured = float(np.median(links.megahertz[rows]))
    if (settings.frequency or settings.preset) and not 1 / _OTHER_BAND < measured / settings.carrier < _OTHER_BAND:
        doubts.append(f"it was measured at {measured:g} MHz, so its fit may not hold at {settings.carrier:g} MHz")
    return doubts
