"""Print the tables of docs/benchmarks.md and docs/papers.md."""

import argparse
import os
import platform
from collections.abc import Callable
from pathlib import Path

from benchmarks import diamond, ldm, partition, polygon_model, sites, virtual_force


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parts: dict[str, Callable[[], None]] = {
        "sites": lambda: sites.report(arguments.sites),
        "ldm": ldm.report,
        "diamond": diamond.report,
        "partition": partition.report,
        "polygon-model": polygon_model.report,
        "virtual-force": virtual_force.report,
    }
    parser.add_argument("--parts", nargs="*", choices=list(parts), help="all of them by default")
    parser.add_argument("--sites", nargs="*", type=Path, default=[], metavar="SITE.gpkg", help="beside the sample")
    arguments = parser.parse_args()
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}")
    for name in arguments.parts or parts:
        print(f"\n# {name}", flush=True)
        parts[name]()


if __name__ == "__main__":
    main()
