"""wsnplan report."""

from argparse import Namespace

from wsnplan.cli.arguments import Commands, add_command, add_plan_file
from wsnplan.cli.console import print_warnings


def declare(commands: Commands) -> None:
    purpose = "write a plan as one HTML page, for a screen, a phone or paper"
    add_plan_file(add_command(commands, "report", purpose, "REPORT.html", _run))


def _run(arguments: Namespace) -> int:
    from wsnplan.api.geopandas_gis import GeopandasGis
    from wsnplan.outputs.files import check_output
    from wsnplan.outputs.plan_file import read_plan
    from wsnplan.outputs.report import REPORT_SUFFIXES, write_report

    gis = GeopandasGis()
    check_output(arguments.output, REPORT_SUFFIXES, overwrite=arguments.overwrite, inputs=[arguments.plan])
    warnings = write_report(gis, read_plan(gis, arguments.plan), arguments.output)
    print(f"Written: {arguments.output}", flush=True)
    print_warnings(warnings)
    return 0
