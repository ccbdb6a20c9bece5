"""The commands that make one plan: plan, gateways and evaluate."""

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

_PURPOSES = {
    "plan": "place sensors and route them",
    "gateways": "place gateways that hear given devices or ground",
    "evaluate": "judge nodes as they stand",
}
_FIRST_RUNS = {
    "plan": (
        ("sensing_range", "radio_range", "radio", "buildings", "trees", "roads", "water", "coverage", "effort"),
        "wsnplan plan park.gpkg:boundary --buildings park.gpkg:buildings \\\n"
        "    --sensing-range 30 --radio-range 60 -o plan.gpkg",
    ),
    "gateways": (
        ("radio", "target", "candidates", "buildings", "height_field", "dem", "gateway_height", "mount_height"),
        "wsnplan gateways town.gpkg:boundary --radio lorawan-eu868 \\\n"
        "    --target devices.csv --buildings town.gpkg:buildings \\\n"
        "    --candidates town.gpkg:buildings -o plan.gpkg",
    ),
    "evaluate": (
        ("nodes", "sensing_range", "radio_range", "radio", "buildings", "trees", "roads", "water", "coverage"),
        "wsnplan evaluate park.gpkg:boundary --nodes nodes.csv \\\n"
        "    --sensing-range 30 --radio-range 60 -o judged.gpkg",
    ),
}


def declare(commands: Commands) -> None:
    for name, purpose in _PURPOSES.items():
        usage = f"wsnplan {name} BOUNDARY {'--nodes SRC ' if name == 'evaluate' else ''}-o PLAN.gpkg [options]"
        parser = add_command(commands, name, purpose, "PLAN.gpkg", _run, usage=usage, epilog=f"{SOURCES} {STATUS}")
        add_json(parser)
        add_options(parser, name)
        add_first_screen(parser, name, *_FIRST_RUNS[name])


def _run(arguments: Namespace) -> int:
    from wsnplan import pipeline
    from wsnplan.api.geopandas_gis import GeopandasGis
    from wsnplan.outputs.files import PLAN_SUFFIXES, check_output
    from wsnplan.outputs.plan_file import write_plan

    gis, settings = GeopandasGis(), settings_from(arguments)
    check_output(arguments.output, PLAN_SUFFIXES, overwrite=arguments.overwrite, inputs=settings.sources)
    with progress_line() as progress:
        plan = pipeline.RUNS[arguments.command](gis, settings, progress)
        write_plan(gis, plan, arguments.output, overwrite=arguments.overwrite)
    return print_summary(plan.summary, {"Plan": arguments.output}, as_json=arguments.json)
