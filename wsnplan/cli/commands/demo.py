"""wsnplan demo."""

from argparse import Namespace
from pathlib import Path

from wsnplan.bundled import SAMPLE
from wsnplan.cli.arguments import Commands, add_command, add_json
from wsnplan.cli.console import print_summary, progress_line
from wsnplan.model.obstacles import DEFAULT_EFFECTS
from wsnplan.options import parse_settings


def declare(commands: Commands) -> None:
    add_json(
        add_command(commands, "demo", "plan the bundled sample", "FOLDER", _run, default_output=Path("wsnplan-demo"))
    )


def _run(arguments: Namespace) -> int:
    from wsnplan import pipeline
    from wsnplan.api.geopandas_gis import GeopandasGis
    from wsnplan.outputs.export import export
    from wsnplan.outputs.files import output_folder
    from wsnplan.outputs.plan_file import write_plan
    from wsnplan.outputs.report import write_report

    gis, folder = GeopandasGis(), arguments.output
    files = {
        "Plan": folder / "plan.gpkg",
        "GeoJSON": folder / "sensors.geojson",
        "Picture": folder / "plan.png",
        "Report": folder / "report.html",
    }
    layers = {name: f"{SAMPLE}:{name}" for name in ("boundary", *DEFAULT_EFFECTS)}
    with (
        output_folder(folder, [file.name for file in files.values()], overwrite=arguments.overwrite),
        progress_line() as progress,
    ):
        plan = pipeline.run(gis, parse_settings("plan", {**layers, "sensing_range": 30, "radio_range": 60}), progress)
        write_plan(gis, plan, files["Plan"], overwrite=arguments.overwrite)
        export(gis, plan, files["GeoJSON"], overwrite=arguments.overwrite)
        export(gis, plan, files["Picture"], overwrite=arguments.overwrite)
        write_report(gis, plan, files["Report"], overwrite=arguments.overwrite)
    if not arguments.json:
        print("Kaisaniemi, Helsinki (© OpenStreetMap contributors, ODbL), with sensing 30 m and radio 60 m.")
    return print_summary(plan.summary, files, as_json=arguments.json)
