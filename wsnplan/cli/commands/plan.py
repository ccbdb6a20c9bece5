"""A command for each kind of job, which makes one plan."""

from argparse import Namespace

from wsnplan.cli.arguments import (
    SOURCES,
    STATUS,
    Commands,
    add_command,
    add_first_screen,
    add_json,
    add_options,
    settings_from,
)
from wsnplan.cli.console import print_summary, progress_line
from wsnplan.options import KINDS


def declare(commands: Commands) -> None:
    for name, kind in KINDS.items():
        usage = f"wsnplan {name} {kind.subject.upper()} {'--nodes SRC ' if kind.judges else ''}-o PLAN.gpkg [options]"
        parser = add_command(commands, name, kind.purpose, "PLAN.gpkg", _run, usage=usage, epilog=f"{SOURCES} {STATUS}")
        add_json(parser)
        add_options(parser, name)
        add_first_screen(parser, name, kind.first, f"wsnplan {name} {kind.example}")


def _run(arguments: Namespace) -> int:
    from wsnplan import pipeline
    from wsnplan.api.geopandas_gis import GeopandasGis
    from wsnplan.outputs.files import PLAN_SUFFIXES, check_output
    from wsnplan.outputs.plan_file import write_plan

    gis, settings = GeopandasGis(), settings_from(arguments)
    check_output(arguments.output, PLAN_SUFFIXES, overwrite=arguments.overwrite, inputs=settings.sources)
    with progress_line() as progress:
        plan = pipeline.run(gis, settings, progress)
        write_plan(gis, plan, arguments.output, overwrite=arguments.overwrite)
    return print_summary(plan.summary, {"Plan": arguments.output}, as_json=arguments.json)
