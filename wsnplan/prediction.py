"""`links`: the predicted signal of each link in a table."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from wsnplan.geometry.arrays import Floats
from wsnplan.geometry.shapes import segments
from wsnplan.gis.port import WGS84, Column, Gis, Layer, field_key
from wsnplan.inputs.given_links import read_links
from wsnplan.inputs.link_budget import MappedLinks, loss_model
from wsnplan.inputs.readings import sort_out_readings
from wsnplan.inputs.walk_test import read_calibration
from wsnplan.options import Settings
from wsnplan.outputs.confidence import CHANCE_DECIMALS, confidence, confidence_in_words
from wsnplan.outputs.export.csv_table import write_csv
from wsnplan.outputs.files import replacing
from wsnplan.progress import Progress
from wsnplan.radio.calibration import Calibration
from wsnplan.radio.link_budget import Signal
from wsnplan.radio.obstruction import line_clearances
from wsnplan.radio.validity import beyond_the_map, beyond_validity
from wsnplan.wording import counted

LINKS_SUFFIXES = (".csv",)


@dataclass(frozen=True)
class Prediction:
    table: Layer  # the given rows with the new columns, each with its line if it has both ends
    summary: dict[str, Any]

    def save(self, path: Path, *, overwrite: bool = False) -> None:
        """Only text that is not ASCII gets the byte order mark, which Excel needs and some scripts trip over."""
        is_ascii = str(self.table.columns).isascii()
        with replacing(path, overwrite=overwrite) as draft:
            write_csv(self.table, draft, "ascii" if is_ascii else "utf-8-sig")


def predict(gis: Gis, settings: Settings, progress: Progress) -> Prediction:
    progress.stage("Reading layers", 0.0)
    links = read_links(gis, settings, "table")
    sort_out_readings(links, settings)
    rows, calibration, of_the_fit = links.is_placed, Calibration(loss_model(settings)), list[str]()
    if settings.measurements:
        progress.stage("Fitting to the walk test", 0.2)
        site = links.ends[:, rows, :2].reshape(-1, 2)
        _, calibration, _, of_the_fit = read_calibration(gis, settings, site, None, progress)
    progress.stage("Predicting", 0.4)
    mapped = MappedLinks(gis, settings, links, progress)
    distance, loss, sigma = np.full((3, len(rows)), np.nan)
    distance[rows] = np.hypot(*(mapped.ends - mapped.starts)[:, :2].T)
    loss[rows], sigma[rows] = calibration.loss(mapped.paths, mapped.megahertz), calibration.sigma(mapped.paths)
    loss, sigma = loss + links.entry_loss.sum(axis=0), np.hypot(sigma, links.entry_sigma)
    predicted = links.radiated - loss

    warnings = [*links.warnings, *mapped.warnings, *of_the_fit, *beyond_validity(mapped.paths, mapped.megahertz)]
    warnings += beyond_the_map(mapped.landscape, calibration.model, mapped.starts, mapped.ends)
    if unknown := int(np.isnan(predicted[rows]).sum()):
        warnings.append(
            f"predicted_dbm is blank for {counted(unknown, 'link')} with no transmit power: "
            "give --tx-power, --radio or a column tx_power_dbm."
        )
    summary: dict[str, Any] = {"links": len(rows), "predicted": int(rows.sum())}
    summary |= confidence(calibration, settings.fade_margin, sigma[rows])
    if len(errors := (predicted - links.rssi)[~np.isnan(predicted - links.rssi)]):
        rmse, bias = float(np.sqrt(np.mean(errors**2))), float(errors.mean())
        summary |= {"readings": len(errors), "rmse_db": round(rmse, 2), "bias_db": round(bias, 2)}
        if abs(bias) > summary["sigma_db"]:
            warnings.append(
                f"The readings are {abs(bias):.0f} dB {'weaker' if bias > 0 else 'stronger'} than predicted on "
                "average, so the expected error does not hold: check the power, the gains and the map, or give the "
                "readings as --measurements."
            )
    summary |= {"options": {"fade_margin": settings.fade_margin}, "warnings": list(dict.fromkeys(warnings))}

    added = {"distance_m": _column(distance), "loss_db": _column(loss), "predicted_dbm": _column(predicted)}
    chance = Signal(predicted, predicted - (settings.least_signal or np.nan), sigma).chance
    added |= {"sigma_db": _column(sigma), "chance": _column(chance, CHANCE_DECIMALS)}
    clearance = np.full(len(rows), np.nan)
    clearance[rows] = line_clearances(mapped.landscape, mapped.starts, mapped.ends, progress)
    added["clearance_m"] = _column(clearance)
    kept = {
        title: column for title, column in links.table.columns.items() if field_key(title) not in map(field_key, added)
    }
    lines = np.full(len(rows), shapely.LineString(), dtype=object)
    lines[rows] = segments(*links.ends[:, rows, :2])
    return Prediction(Layer("links", kept | added, lines, "LineString", WGS84), summary)


def prediction_in_words(summary: Mapping[str, Any]) -> list[str]:
    skipped = summary["links"] - summary["predicted"]
    lines = [f"Predicted: {counted(summary['predicted'], 'link')}" + (f"; {skipped:,} left blank." if skipped else ".")]
    if "rmse_db" in summary:
        bias = summary["bias_db"]
        lines.append(
            f"Against the table's {counted(summary['readings'], 'reading')}: an error of {summary['rmse_db']:.1f} dB "
            f"(root mean square); predictions are {abs(bias):.1f} dB too {'strong' if bias > 0 else 'weak'} on average."
        )
    return lines + confidence_in_words(summary)


def _column(values: Floats, decimals: int = 2) -> Column:
    return float, [None if np.isnan(value) else value for value in values.round(decimals).tolist()]
