"""wsnplan report."""

from argparse import Namespace
from pathlib import Path

from wsnplan.cli.arguments import Commands, add_command
from wsnplan.cli.console import print_warnings


def declare(commands: Commands) -> None:
    purpose = "write a plan, or several, as one HTML page, for a screen, a phone or paper"
    parser = add_command(commands, "report", purpose, "REPORT.html", _run)
    about = "a plan that wsnplan has written. Several are set side by side, before each one's own report"
    parser.add_argument("plan", type=Path, nargs="+", metavar="PLAN.gpkg", help=about)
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
    from wsnplan.outputs.report import REPORT_SUFFIXES
    from wsnplan.outputs.report.several import write_reports

    gis = GeopandasGis()
    check_output(arguments.output, REPORT_SUFFIXES, overwrite=arguments.overwrite, inputs=arguments.plan)
    plans = [(read_plan(gis, path), path) for path in arguments.plan]
    warnings = write_reports(
        gis, plans, arguments.output, title=arguments.title, credit=arguments.credit, overwrite=arguments.overwrite
    )
    print(f"Written: {arguments.output}", flush=True)
    print_warnings(warnings)
    return 0
