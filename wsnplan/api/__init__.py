"""The Python interface. Its public names are those of the `wsnplan` package."""

import os
from pathlib import Path
from typing import Any

from wsnplan import planner
from wsnplan.api.geopandas_gis import GeopandasGis
from wsnplan.api.result import Plan
from wsnplan.gis.plan_file import read_plan
from wsnplan.options import parse_settings
from wsnplan.progress import SILENT

__all__ = ["Plan", "evaluate", "load", "plan"]


def plan(boundary: object, **options: Any) -> Plan:
    """Plan a network inside `boundary`.

    Layers are paths, `path:layer` texts or GeoDataFrames. Keywords are the command's options with underscores,
    such as `buildings`, `sensing_range` and `radio_range`; lengths are metres and angles degrees.
    Bad input raises `InputError`. A plan that misses its goal is returned: see `summary["goal_met"]`.
    """
    settings = parse_settings("plan", {"boundary": boundary, **options})
    return Plan(planner.plan(GeopandasGis(), settings, SILENT), settings.sources)


def evaluate(boundary: object, nodes: object = None, **options: Any) -> Plan:
    """Judge `nodes` as they stand, moving and adding none. Keywords are those of `plan`, less the method's."""
    settings = parse_settings("evaluate", {"boundary": boundary, "nodes": nodes, **options})
    return Plan(planner.evaluate(GeopandasGis(), settings, SILENT), settings.sources)


def load(path: str | os.PathLike[str]) -> Plan:
    """Open a plan's GeoPackage."""
    return Plan(read_plan(GeopandasGis(), Path(path)))
