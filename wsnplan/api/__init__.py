"""The Python interface. Its public names are those of the `wsnplan` package."""

import inspect
import logging
import os
import textwrap
import warnings
from collections.abc import Callable, Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import pandas as pd

from wsnplan import comparison, fetching, pipeline, prediction
from wsnplan.api.frames import to_frame
from wsnplan.api.geopandas_gis import GeopandasGis
from wsnplan.api.keywords import (
    CompareKeywords,
    EvaluateKeywords,
    GatewaysKeywords,
    LinksKeywords,
    PlanKeywords,
    RelaysKeywords,
)
from wsnplan.api.messages import Rewording, in_keywords
from wsnplan.api.result import Plan
from wsnplan.api.urllib_web import UrllibWeb
from wsnplan.options import Settings, options_of
from wsnplan.options.fetch import FetchSettings, parse_fetch_settings
from wsnplan.outputs.files import check_output
from wsnplan.outputs.plan_file import read_plan
from wsnplan.outputs.report import REPORT_SUFFIXES
from wsnplan.outputs.report.several import write_reports
from wsnplan.progress import SILENT
from wsnplan.shorthands import settings_for

if TYPE_CHECKING:  # Python 3.10 has no typing.Unpack, and type checkers bring their own typing_extensions
    from typing_extensions import Unpack

__all__ = ["Plan", "compare", "evaluate", "fetch", "gateways", "links", "load", "plan", "profile", "relays", "report"]

_Function = TypeVar("_Function", bound=Callable[..., Any])


def _with_options(function: _Function) -> _Function:
    """Add the declared options to the docstring and the signature, for `help` and for notebooks."""
    signature, lines = inspect.signature(function), [inspect.getdoc(function) or "", "", "Keyword Args:"]
    *parameters, _ = signature.parameters.values()
    for name, option in options_of(function.__name__).items():
        if name not in signature.parameters:
            parameters.append(inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=option.default))
            text = Rewording()(f"{name}: {option.label}. {option.help}")
            lines += textwrap.wrap(text, 100, initial_indent=" " * 4, subsequent_indent=" " * 8)
    function.__doc__ = "\n".join(lines)
    vars(function)["__signature__"] = signature.replace(parameters=parameters)
    return function


@_with_options
def plan(boundary: object = None, **options: "Unpack[PlanKeywords]") -> Plan:
    """Place sensors, relays and gateways inside a boundary, and route them.

    A layer is a path, a `path:layer` text, a GeoDataFrame or a GeoSeries, and a list gives several. Lengths are in
    metres whatever the layers' CRS, angles are in degrees, and shares run from 0 to 1.

    Args:
        boundary: The layer with the area to plan, as polygons or closed lines. `like` or `map` may give it.
        **options: The command's options, with underscores. Most jobs give `sensing_range` and `radio_range` in
            metres, and a layer of `buildings`. `help(wsnplan.plan)` describes them all.

    Returns:
        The plan, even if it misses its goal: see its `summary["goal_met"]` and `summary["shortfalls"]`.

    Raises:
        InputError: An input cannot be used. The message names it, the cause and the way out.
    """
    return _run("plan", {"boundary": boundary, **options})


@_with_options
def gateways(boundary: object = None, **options: "Unpack[GatewaysKeywords]") -> Plan:
    """Place the fewest or cheapest gateways that hear given devices, or devices anywhere on the ground.

    Layers and units are as for `plan`. Powers are in dBm, and frequencies in MHz.

    Args:
        boundary: The layer with the area to plan, as polygons or closed lines.
        **options: The command's options, with underscores. Most jobs give a `radio`, the devices as `target`, the
            roofs or masts as `candidates`, and `buildings`.

    Returns:
        The plan, even if it misses its goal. Its `sensors` has the gateways with the role `sink`, and the devices with
        the role `sensor`, each with the number of gateways that it is `heard_by`.

    Raises:
        InputError: An input cannot be used.
    """
    return _run("gateways", {"boundary": boundary, **options})


@_with_options
def relays(places: object = None, **options: "Unpack[RelaysKeywords]") -> Plan:
    """Connect given places to a gateway by the fewest or cheapest relays.

    Layers and units are as for `plan`.

    Args:
        places: The layer with the points to connect, which must be at least two.
        **options: The command's options, with underscores. Most jobs give a `radio`, a `dem`, the gateway as `sink`,
            and a `relay_height`.

    Returns:
        The plan, even if it misses its goal. Its `sensors` has the relays, and the places with the role `sensor`. A
        place that is not connected has its `cause`, and a `mast_needed_m` if a taller mast would help.

    Raises:
        InputError: An input cannot be used.
    """
    return _run("relays", {"places": places, **options})


@_with_options
def evaluate(boundary: object = None, nodes: object = None, **options: "Unpack[EvaluateKeywords]") -> Plan:
    """Work out the footprints, routes and coverage of given nodes, without moving any.

    Layers and units are as for `plan`.

    Args:
        boundary: The layer with the site's area, as polygons or closed lines.
        nodes: A layer of points, such as a plan's `sensors`. A node's own `sensing_range` and `radio_range` in
            metres and `fov` in degrees come before the options. Its `azimuth` is in degrees clockwise from north.
        **options: Those of `plan`, less the ones that only placing needs, such as `method` and `budget`.

    Returns:
        The nodes as a plan, whose `summary["goal_met"]` says whether they meet the goal.

    Raises:
        InputError: An input cannot be used.
    """
    return _run("evaluate", {"boundary": boundary, "nodes": nodes, **options})


@_with_options
def compare(
    boundary: object = None,
    *,
    output: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    **options: "Unpack[CompareKeywords]",
) -> pd.DataFrame:
    """Plan one site by each method that suits the device, or sweep an option of a job of gateways or relays.

    Layers and units are as for `plan`.

    Args:
        boundary: The layer with the area to plan, as polygons or closed lines.
        output: A folder for the plans, the table and a picture. Without it, nothing is written.
        overwrite: Whether files of an earlier comparison in that folder may be replaced.
        **options: Those of `plan`, with `methods` and `sweep` in place of `method`. With no sensing range, they are
            those of `gateways`, or those of `relays` if `boundary` is a layer of places.

    Returns:
        A row of figures for each run. `coverage` and `wastage` are shares from 0 to 1. The table's
        `attrs["warnings"]` has the warnings, and says which methods were left out and why.

    Raises:
        InputError: An input cannot be used, or no method made a plan.
    """
    with in_keywords(boundary, output, options) as reword:
        settings = _settings("compare", {"boundary": boundary, **options})
        folder, inputs = None if output is None else Path(output), settings.sources
        result = comparison.compare(GeopandasGis(), settings, SILENT, folder, overwrite=overwrite, inputs=inputs)
    notes = [note and reword(note) for note in result.table.columns["note"][1]]
    table = to_frame(replace(result.table, columns={**result.table.columns, "note": (str, notes)}))
    table.attrs["warnings"] = list(map(reword, result.notes))
    return table


@_with_options
def links(
    table: object,
    *,
    output: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    **options: "Unpack[LinksKeywords]",
) -> pd.DataFrame:
    """Predict the path loss and the signal of each link in a table.

    Layers and units are as for `plan`. Powers are in dBm, and frequencies in MHz.

    Args:
        table: A path, a DataFrame or a GeoDataFrame with `tx_lon`, `tx_lat`, `rx_lon` and `rx_lat`, and optionally
            `tx_height`, `rx_height`, `frequency_mhz`, `tx_power_dbm` and `rssi_dbm`. With only one position in a row,
            `sink` is the other end.
        output: A CSV file for the result. Without it, nothing is written.
        overwrite: Whether that file may be replaced.
        **options: The layers of the map and the radio's options, as for `plan`.

    Returns:
        A GeoDataFrame of lines: the same rows in the same order, with `distance_m`, `loss_db`, `predicted_dbm`,
        `sigma_db` and `chance`. Its `attrs` have `sigma_db`, the links' typical error, and `warnings`. With readings,
        they also have `rmse_db`, and `bias_db`, the mean of the prediction less the reading.

    Raises:
        InputError: An input cannot be used.
    """
    with in_keywords(table, output, options) as reword:
        settings = _settings("links", {"table": table, **options})
        if output is not None:
            check_output(Path(output), prediction.LINKS_SUFFIXES, overwrite=overwrite, inputs=settings.sources)
        result = prediction.predict(GeopandasGis(), settings, SILENT)
        if output is not None:
            result.save(Path(output), overwrite=overwrite)
    frame = to_frame(result.table)
    if isinstance(table, pd.DataFrame) and len(table) == len(frame):
        frame.index = table.index
    frame.attrs = result.summary | {"warnings": list(map(reword, result.summary["warnings"]))}
    return frame


def fetch(
    area: object,
    output: str | os.PathLike[str],
    *,
    dem: str | os.PathLike[str] | None = None,
    overpass_url: str = FetchSettings.overpass_url,
    dem_url: str = FetchSettings.dem_url,
    assume_crs: str | None = None,
    overwrite: bool = False,
) -> dict[str, Any]:
    """Download a site's map from OpenStreetMap, for use as `map`. This is the only function that uses the network.

    Each address is told to the logger `wsnplan`, at the level INFO, before it is contacted.

    Args:
        area: A layer, or west, south, east and north in degrees.
        output: The GeoPackage to write. It gets the layers boundary, buildings, roads, trees, water and lamps.
        dem: A GeoTIFF to write an elevation model to. Without it, none is downloaded.
        overpass_url: The whole address to which the query for the map is sent.
        dem_url: The address under which the tiles of Copernicus GLO-30 lie.
        assume_crs: The CRS of an area that declares none.
        overwrite: Whether files that exist may be replaced.

    Returns:
        The `counts` of features by layer, the `credits` that the data's licences ask for, and `warnings`.

    Raises:
        InputError: An input cannot be used, or a server gave no usable reply. Nothing is written then.
    """
    with in_keywords(area, output, dem) as reword:
        settings = parse_fetch_settings({"overpass_url": overpass_url, "dem_url": dem_url, "assume_crs": assume_crs})
        job = area, Path(output), None if dem is None else Path(dem), settings
        tell = logging.getLogger("wsnplan").info
        fetched = fetching.fetch(GeopandasGis(), UrllibWeb(), *job, SILENT, tell, overwrite=overwrite)
    return asdict(fetched) | {"warnings": list(map(reword, fetched.warnings))}


def report(
    plans: "Sequence[Plan | str | os.PathLike[str]]",
    output: str | os.PathLike[str],
    *,
    title: str | None = None,
    credit: str | None = None,
    overwrite: bool = False,
) -> None:
    """Write one page that sets several plans side by side, before each one's own report.

    Args:
        plans: The plans, or their files.
        output: The HTML file to write.
        title: The page's title.
        credit: The credit under each map. Without it, OpenStreetMap if it is recognised, or else the map's files.
        overwrite: Whether a file that exists may be replaced.

    Raises:
        InputError: A file is not a plan, or the output cannot be written.
    """
    plans = [plans] if isinstance(plans, Plan | str | os.PathLike) else plans
    given = [(each._current(), None) if isinstance(each, Plan) else (load(each)._data, Path(each)) for each in plans]
    with in_keywords(output) as reword:
        check_output(Path(output), REPORT_SUFFIXES, overwrite=overwrite)
        told = write_reports(GeopandasGis(), given, Path(output), title=title, credit=credit, overwrite=overwrite)
    for warning in told:
        warnings.warn(reword(warning), stacklevel=2)


def profile(
    plan: Plan | str | os.PathLike[str],
    from_id: int | str,
    to_id: int | str,
    output: str | os.PathLike[str],
    *,
    overwrite: bool = False,
) -> None:
    """Draw the side view of one of a plan's routes, as `Plan.profile` does.

    Args:
        plan: A plan, or its file.
        from_id: The `id` of the node at one end, or its name.
        to_id: The same for the other end.
        output: The PNG file to write.
        overwrite: Whether a file that exists may be replaced.

    Raises:
        InputError: The plan has no such nodes, or no route between them.
    """
    (plan if isinstance(plan, Plan) else load(plan)).profile(from_id, to_id, output, overwrite=overwrite)


def load(path: str | os.PathLike[str]) -> Plan:
    """Open a plan that wsnplan has written, by this release or an earlier one.

    Args:
        path: The plan's GeoPackage.

    Raises:
        InputError: The file is missing, or is not a plan.
    """
    with in_keywords(path):
        return Plan(read_plan(GeopandasGis(), Path(path)))


def _settings(command: str, values: dict[str, object]) -> Settings:
    if isinstance(like := values.get("like"), Plan):
        values = {**values, "like": like._current()}
    return settings_for(GeopandasGis(), command, values)


def _run(command: str, values: dict[str, object]) -> Plan:
    with in_keywords(values) as reword:
        settings = _settings(command, values)
        data = pipeline.run(GeopandasGis(), settings, SILENT)
    for key in "warnings", "shortfalls", "remarks":
        data.summary[key] = list(map(reword, data.summary[key]))
    return Plan(data, settings.sources)
