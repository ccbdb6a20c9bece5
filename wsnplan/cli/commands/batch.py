"""wsnplan batch."""

import json
import sys
from argparse import Namespace

from wsnplan.batch.options import BATCH_OPTIONS, parse_batch_settings
from wsnplan.cli.arguments import SOURCES, Commands, add_command, add_json, add_options, argument_for, settings_from
from wsnplan.cli.console import GOAL_MISSED, print_warnings, progress_line
from wsnplan.errors import InputError
from wsnplan.options import KINDS, label_of, options_of
from wsnplan.wording import counted

_STATUS = "Exit status: 0 every site meets its goal; 2 bad input, nothing written; 3 some site failed or fell short."


def declare(commands: Commands) -> None:
    purpose, usage = "plan each polygon of a layer", "wsnplan batch SITES -o FOLDER [options]"
    parser = add_command(commands, "batch", purpose, "FOLDER", _run, usage=usage, epilog=f"{SOURCES} {_STATUS}")
    add_json(parser)
    group = parser.add_argument_group("Batch")
    for option in BATCH_OPTIONS.values():
        group.add_argument(option.flag, **argument_for(option))
    add_options(parser, "plan", metavar="SITES", nargs=None, help="A layer with a feature for each site.")


def _run(arguments: Namespace) -> int:
    from wsnplan.batch.folder import FAILED, MET, MISSED, TABLE_FILE
    from wsnplan.batch.run import run_batch

    given, folder = vars(arguments), arguments.output
    batch = parse_batch_settings({name: given[name] for name in BATCH_OPTIONS})
    command = "gateways" if batch.gateways else "plan"
    kind = KINDS[command]
    for name in sorted(options_of("plan").keys() - options_of(command).keys()):
        if given[name]:
            raise InputError(f"{label_of(name)} has no meaning with --gateways: leave it out.")
    settings = settings_from(arguments, command)
    with progress_line() as progress:
        result = run_batch(
            settings, batch, folder, progress, lambda text: print_warnings([text]), overwrite=arguments.overwrite
        )
    rows = result.table.rows()
    met, missed, failed = ([row for row in rows if row["status"] == status] for status in (MET, MISSED, FAILED))
    if arguments.json:
        print(json.dumps(rows), flush=True)
    else:
        tally = f"{len(met):,} met the goal, {len(missed):,} missed it, {len(failed):,} failed"
        print(f"{counted(len(rows), 'site')}: {tally}.")
        if result.kept:
            print(f"Kept {counted(result.kept, 'plan')} of an earlier run.")
        print(f"{kind.words.device.capitalize()}s: {sum(row[kind.count_key] for row in [*met, *missed]):,}.")
        print(f"Plans: {folder}", f"Table: {folder / TABLE_FILE}", sep="\n", flush=True)
    if warned := sum(bool(row["warnings"]) for row in rows):
        print_warnings([f"The table has warnings for {counted(warned, 'site')}."])
    for verdict, sites in (("Goal not met", missed), ("Failed", failed)):
        for row in sites:
            name = "".join(letter if letter.isprintable() else " " for letter in row["name"])
            print(f"{verdict}: {name} (feature {row['feature']}): {row['note']}", file=sys.stderr)
    return 0 if len(met) == len(rows) else GOAL_MISSED
