"""wsnplan profile."""

from argparse import Namespace

from wsnplan.cli.arguments import Commands, add_command, add_plan_file
from wsnplan.cli.console import print_warnings


def declare(commands: Commands) -> None:
    parser = add_command(commands, "profile", "draw the side view of one of a plan's routes", "LINK.png", _run)
    add_plan_file(parser)
    parser.add_argument("from_id", metavar="FROM_ID", help="the id of the node at one end, or its name")
    parser.add_argument("to_id", metavar="TO_ID", help="the same for the other end")


def _run(arguments: Namespace) -> int:
    from wsnplan.api.geopandas_gis import GeopandasGis
    from wsnplan.outputs.files import check_output
    from wsnplan.outputs.plan_file import read_plan
    from wsnplan.outputs.profile import PROFILE_SUFFIXES, write_profile

    gis, output, overwrite = GeopandasGis(), arguments.output, arguments.overwrite
    check_output(output, PROFILE_SUFFIXES, overwrite=overwrite, inputs=[arguments.plan])
    plan = read_plan(gis, arguments.plan)
    lines, warnings = write_profile(gis, plan, output, arguments.from_id, arguments.to_id, overwrite=overwrite)
    print(*lines, f"Written: {output}", sep="\n", flush=True)
    print_warnings(warnings)
    return 0
