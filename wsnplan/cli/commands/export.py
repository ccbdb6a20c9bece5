"""wsnplan export."""

from argparse import Namespace

from wsnplan.cli.arguments import Commands, add_command, add_plan_file


def declare(commands: Commands) -> None:
    parser = add_command(commands, "export", "write a plan as GeoJSON (.geojson) or as a map (.png)", "FILE", _run)
    add_plan_file(parser)
    parser.add_argument("--layer", metavar="NAME", help="the layer to write as GeoJSON (sensors)")


def _run(arguments: Namespace) -> int:
    from wsnplan.api.geopandas_gis import GeopandasGis
    from wsnplan.export import EXPORT_SUFFIXES, export
    from wsnplan.gis.output import check_output
    from wsnplan.gis.plan_file import read_plan

    gis = GeopandasGis()
    check_output(arguments.output, EXPORT_SUFFIXES, overwrite=arguments.overwrite, inputs=[arguments.plan])
    export(gis, read_plan(gis, arguments.plan), arguments.output, arguments.layer)
    print(f"Written: {arguments.output}")
    return 0
