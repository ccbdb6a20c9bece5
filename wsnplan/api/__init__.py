"""The Python interface. Its public names are those of the `wsnplan` package."""

import os
from pathlib import Path
from typing import Any

import pandas as pd

from wsnplan import comparison, pipeline
from wsnplan.api.frames import to_frame
from wsnplan.api.geopandas_gis import GeopandasGis
from wsnplan.api.result import Plan
from wsnplan.options import parse_settings
from wsnplan.outputs.plan_file import read_plan
from wsnplan.progress import SILENT

__all__ = ["Plan", "compare", "evaluate", "load", "plan"]


def plan(boundary: object, **options: Any) -> Plan:
    """Plan a network inside `boundary`.

    Layers are paths, `path:layer` texts or GeoDataFrames. Keywords are the command's options with underscores,
    such as `buildings`, `sensing_range` and `radio_range`; lengths are metres and angles degrees.
    Bad input raises `InputError`. A plan that misses its goal is returned: see `summary["goal_met"]`.
    """
    settings = parse_settings("plan", {"boundary": boundary, **options})
    return Plan(pipeline.plan(GeopandasGis(), settings, SILENT), settings.sources)


def evaluate(boundary: object, nodes: object = None, **options: Any) -> Plan:
    """Judge `nodes` as they stand, moving and adding none. Keywords are those of `plan`, less the method's."""
    settings = parse_settings("evaluate", {"boundary": boundary, "nodes": nodes, **options})
    return Plan(pipeline.evaluate(GeopandasGis(), settings, SILENT), settings.sources)


def compare(
    boundary: object, *, output: str | os.PathLike[str] | None = None, overwrite: bool = False, **options: Any
) -> pd.DataFrame:
    """Plan by each method that suits the device, and return a row of figures for each.

    Keywords are those of `plan`, with `methods` and `sweep` in place of `method`. The folder `output` gets the
    plans, the table and a picture. The table's `attrs["warnings"]` says what was left out, and why.
    """
    settings = parse_settings("compare", {"boundary": boundary, **options})
    folder = None if output is None else Path(output)
    result = comparison.compare(GeopandasGis(), settings, SILENT, folder, overwrite=overwrite, inputs=settings.sources)
    table = to_frame(result.table)
    table.attrs["warnings"] = list(result.notes)
    return table


def load(path: str | os.PathLike[str]) -> Plan:
    """Open a plan's GeoPackage."""
    return Plan(read_plan(GeopandasGis(), Path(path)))
