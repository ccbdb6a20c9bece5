"""wsnplan compare."""

import json
from argparse import Namespace

from wsnplan.cli.arguments import SOURCES, Commands, add_command, add_json, add_options, settings_from
from wsnplan.cli.console import print_warnings, progress_line


def declare(commands: Commands) -> None:
    purpose, usage = "plan by each method, and compare them", "wsnplan compare BOUNDARY -o FOLDER [options]"
    parser = add_command(commands, "compare", purpose, "FOLDER", _run, usage=usage, epilog=SOURCES)
    add_json(parser)
    add_options(parser, "compare")


def _run(arguments: Namespace) -> int:
    from wsnplan.api.geopandas_gis import GeopandasGis
    from wsnplan.comparison import PICTURE_FILE, TABLE_FILE, compare
    from wsnplan.comparison.table import in_columns

    gis, settings, folder = GeopandasGis(), settings_from(arguments), arguments.output
    with progress_line() as progress:
        result = compare(gis, settings, progress, folder, overwrite=arguments.overwrite, inputs=settings.sources)
    if arguments.json:
        print(json.dumps(result.table.rows()), flush=True)
    else:
        files = [f"Plans: {folder}", f"Table: {folder / TABLE_FILE}", f"Picture: {folder / PICTURE_FILE}"]
        print(*in_columns(result), *files, sep="\n", flush=True)
    print_warnings(result.notes)
    return 0
