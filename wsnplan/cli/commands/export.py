"""wsnplan export."""

from argparse import Namespace

from wsnplan.cli.arguments import Commands, add_command, add_plan_file
from wsnplan.cli.console import print_warnings

_FORMATS = (
    "The output's ending chooses the format. .geojson and .csv: one layer. .gpx: the nodes as waypoints. "
    ".kml: the plan in folders. .tif: times sensed, sensing and communication levels, and signal energy. .png: a map."
)


def declare(commands: Commands) -> None:
    purpose = "write a plan as .geojson, .gpx, .kml, .csv, .tif or .png"
    parser = add_command(commands, "export", purpose, "FILE", _run, epilog=_FORMATS)
    add_plan_file(parser)
    parser.add_argument("--layer", metavar="NAME", help="the layer for .geojson or .csv (sensors), or for .kml (all)")


def _run(arguments: Namespace) -> int:
    from wsnplan.api.geopandas_gis import GeopandasGis
    from wsnplan.outputs.export import EXPORT_SUFFIXES, export
    from wsnplan.outputs.files import check_output
    from wsnplan.outputs.plan_file import read_plan

    gis = GeopandasGis()
    check_output(arguments.output, EXPORT_SUFFIXES, overwrite=arguments.overwrite, inputs=[arguments.plan])
    warnings = export(
        gis, read_plan(gis, arguments.plan), arguments.output, arguments.layer, overwrite=arguments.overwrite
    )
    print(f"Written: {arguments.output}", flush=True)
    print_warnings(warnings)
    return 0
