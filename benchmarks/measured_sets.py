"""Sets of measured links, with each path reduced to its few numbers once.

A set is a folder with a table `links.csv`, and perhaps a site `site.gpkg` and an elevation model `dem.tif`.
"""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pyogrio

from wsnplan.api.geopandas_gis import GeopandasGis
from wsnplan.geometry.arrays import Floats, Ints
from wsnplan.inputs.given_links import read_links
from wsnplan.inputs.link_budget import MappedLinks, loss_model
from wsnplan.options import parse_settings
from wsnplan.progress import SILENT
from wsnplan.radio.calibration import Calibration
from wsnplan.radio.constants import Constants

# What a user would say of a set that has no map. Any other set is left to `auto`.
_ENVIRONMENTS = {"ghent": "urban", "beach": "open", "cagliari": "open", "vineyard": "rural"}
_POWER_IS_A_GUESS = ("perth", "forest", "beach")
_NOT_JUDGED = ("indoor35", "korea")  # one is indoors, and of the other neither the map nor the environment is known
_OF_THE_PATH = ["tx_lon", "tx_lat", "rx_lon", "rx_lat", "tx_height", "rx_height", "frequency_mhz"]
_ANY_POWER = 14  # dBm


class MeasuredSet:
    def __init__(self, path: Path) -> None:
        self.name, table = path.parent.name, pd.read_csv(path)
        self.has_power = "tx_power_dbm" in table and self.name not in _POWER_IS_A_GUESS
        options: dict[str, object] = {"table": table[_OF_THE_PATH], "tx_power": _ANY_POWER}
        options["environment"] = _ENVIRONMENTS.get(self.name, "auto")
        if (site := path.with_name("site.gpkg")).exists():
            layers = {"buildings", "trees"} & set(pyogrio.list_layers(site)[:, 0])
            options |= {layer: f"{site}:{layer}" for layer in layers} | {"height_field": "height"}
        if (dem := path.with_name("dem.tif")).exists():
            options["dem"] = dem
        gis, settings = GeopandasGis(), parse_settings("links", options)
        mapped = MappedLinks(gis, settings, read_links(gis, settings, "table"), SILENT)
        loss = (table.get("tx_power_dbm", _ANY_POWER) - table.rssi_dbm).to_numpy()
        self.readings = mapped.readings(loss, table.lost.to_numpy() if "lost" in table else None)
        self.model, self.heights = loss_model(settings), table[["tx_height", "rx_height"]].to_numpy()
        # Where the power is not known, each group of readings has a level of its own.
        self.groups: list[Ints] = [np.arange(len(table))]
        if "group" in table and not self.has_power:
            self.groups = list(table.groupby("group").indices.values())

    def predictor(self, constants: Constants) -> Calibration:
        return Calibration(replace(self.model, constants=constants))

    def errors(self, constants: Constants) -> Floats:
        """How much weaker each reading is than predicted."""
        return self.levelled(self.predictor(constants).errors(self.readings))

    def levelled(self, errors: Floats) -> Floats:
        """Where the power is not known, remove the mean error of each group."""
        return errors if self.has_power else self.centred(errors)

    def centred(self, values: Floats) -> Floats:
        centred = np.array(values, dtype=float)
        for rows in self.groups:
            centred[rows] -= values[rows].mean(axis=0)
        return centred


def measured_sets(folder: Path) -> list[MeasuredSet]:
    return [MeasuredSet(path) for path in sorted(folder.glob("*/links.csv")) if path.parent.name not in _NOT_JUDGED]


def rms(values: Floats | list[float]) -> float:
    return float(np.sqrt(np.mean(np.square(values))))
