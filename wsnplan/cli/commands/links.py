"""wsnplan links."""

import json
from argparse import Namespace

from wsnplan.cli.arguments import SOURCES, Commands, add_command, add_json, add_options, settings_from
from wsnplan.cli.console import print_warnings, progress_line


def declare(commands: Commands) -> None:
    purpose, usage = "predict the signal of each link in a table", "wsnplan links TABLE -o LINKS.csv [options]"
    parser = add_command(commands, "links", purpose, "LINKS.csv", _run, usage=usage, epilog=SOURCES)
    add_json(parser)
    add_options(parser, "links")


def _run(arguments: Namespace) -> int:
    from wsnplan.api.geopandas_gis import GeopandasGis
    from wsnplan.outputs.files import check_output
    from wsnplan.prediction import LINKS_SUFFIXES, predict, prediction_in_words

    settings = settings_from(arguments)
    check_output(arguments.output, LINKS_SUFFIXES, overwrite=arguments.overwrite, inputs=settings.sources)
    with progress_line() as progress:
        prediction = predict(GeopandasGis(), settings, progress)
        prediction.save(arguments.output, overwrite=arguments.overwrite)
    if arguments.json:
        print(json.dumps(prediction.summary), flush=True)
    else:
        print(*prediction_in_words(prediction.summary), f"Links: {arguments.output}", sep="\n", flush=True)
        print_warnings(prediction.summary["warnings"])
    return 0
