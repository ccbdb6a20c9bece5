"""wsnplan fetch."""

import json
import sys
from argparse import Namespace
from dataclasses import asdict
from functools import partial
from pathlib import Path

from wsnplan.cli.arguments import Commands, add_command, add_json, argument_for
from wsnplan.cli.console import print_warnings, progress_line
from wsnplan.options.fetch import FETCH_OPTIONS, parse_fetch_settings


def declare(commands: Commands) -> None:
    purpose, usage = "download the map of a site from OpenStreetMap", "wsnplan fetch AREA -o SITE.gpkg [options]"
    then = "Then plan on it, as in: wsnplan plan --map SITE.gpkg --sensing-range 30 --radio-range 60 -o plan.gpkg"
    parser = add_command(commands, "fetch", purpose, "SITE.gpkg", _run, usage=usage, epilog=then)
    add_json(parser)
    parser.add_argument("area", metavar="AREA", help="a layer, or west,south,east,north in degrees")
    parser.add_argument("--dem", type=Path, metavar="DEM.tif", help="also download an elevation model, to this file")
    for option in FETCH_OPTIONS.values():
        parser.add_argument(option.flag, **argument_for(option))


def _run(arguments: Namespace) -> int:
    from wsnplan.api.geopandas_gis import GeopandasGis
    from wsnplan.api.urllib_web import UrllibWeb
    from wsnplan.fetching import fetch

    settings = parse_fetch_settings({name: getattr(arguments, name) for name in FETCH_OPTIONS})
    area, output, dem = arguments.area.strip(), arguments.output, arguments.dem
    tell = partial(print, file=sys.stderr, flush=True)
    with progress_line() as progress:
        fetched = fetch(
            GeopandasGis(), UrllibWeb(), area, output, dem, settings, progress, tell, overwrite=arguments.overwrite
        )
    if arguments.json:
        print(json.dumps(asdict(fetched)), flush=True)
    else:
        print(*fetched.in_words(), f"Map: {output}", *[f"Elevation model: {dem}"] * bool(dem), sep="\n", flush=True)
        print_warnings(fetched.warnings)
    return 0
