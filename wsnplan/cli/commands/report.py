"""wsnplan report."""

from argparse import Namespace

from wsnplan.cli.arguments import Commands, add_command, add_plan_file
from wsnplan.cli.console import print_warnings


def declare(commands: Commands) -> None:
    purpose = "write a plan as one HTML page, for a screen, a phone or paper"
    parser = add_command(commands, "report", purpose, "REPORT.html", _run)
    add_plan_file(parser)
    parser.add_argument("--title", metavar="TEXT", help="the page's title (the kind of plan and the site's name)")
    parser.add_argument(
        "--credit",
        metavar="TEXT",
        help="the credit under the map (OpenStreetMap if it is recognised, or else the map's files)",
    )


def _run(arguments: Namespace) -> int:
    from wsnplan.api.geopandas_gis import GeopandasGis
    from wsnplan.outputs.files import check_output
    from wsnplan.outputs.plan_file import read_plan
    from wsnplan.outputs.report import REPORT_SUFFIXES, write_report

    gis = GeopandasGis()
    check_output(arguments.output, REPORT_SUFFIXES, overwrite=arguments.overwrite, inputs=[arguments.plan])
    plan = read_plan(gis, arguments.plan)
    warnings = write_report(
        gis, plan, arguments.output, title=arguments.title, credit=arguments.credit, overwrite=arguments.overwrite
    )
    print(f"Written: {arguments.output}", flush=True)
    print_warnings(warnings)
    return 0
