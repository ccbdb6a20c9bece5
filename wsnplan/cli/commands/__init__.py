"""One module for each command. Its `declare` adds the arguments and names the function that runs it.

That function imports what it needs itself, so that --help need not wait for geopandas.
"""

from wsnplan.cli.commands import batch, compare, demo, export, fetch, links, plan, profile, report

COMMANDS = (fetch, plan, links, compare, batch, export, report, profile, demo)
