"""Print the tables of docs/benchmarks.md and docs/papers.md."""

import argparse
import os
import platform
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks import (
    ablation,
    battery,
    cameras,
    chances,
    city,
    constraints,
    diamond,
    editing,
    gateways,
    indoors,
    ldm,
    longley_rice,
    mesh,
    optimize,
    partition,
    path_loss,
    polygon_model,
    relays,
    release,
    report,
    signal_map,
    sites,
    terrain,
    tolerance,
    virtual_force,
)
from wsnplan.bundled import SAMPLE


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parts: dict[str, Callable[[], None]] = {
        "optimize": lambda: optimize.report([SAMPLE, *arguments.sites], folder),
        "ablation": lambda: ablation.report(folder),
        "release-towns": lambda: release.report_towns([SAMPLE, *arguments.sites], folder),
        "release-open-ground": lambda: release.report_open_ground(folder),
        "release-coverings": lambda: release.report_coverings(folder),
        "release-constraints": lambda: release.report_constraints(folder),
        "release-cities": lambda: release.report_cities(arguments.sites, folder),
        "tolerance": lambda: tolerance.report([SAMPLE, *arguments.sites], folder),
        "constraints": lambda: constraints.report(folder),
        "terrain": lambda: terrain.report(folder),
        "cameras": lambda: cameras.report([SAMPLE, *arguments.sites], folder),
        "path-loss": lambda: path_loss.report(arguments.measurements),
        "longley-rice": longley_rice.report,
        "predictions": lambda: path_loss.report_speed([SAMPLE, *arguments.sites], folder),
        "mesh": lambda: mesh.report(SAMPLE, folder),
        "chances": lambda: chances.report(SAMPLE, folder),
        "gateways": lambda: gateways.report([SAMPLE, *arguments.sites]),
        "gateways-city": lambda: gateways.report_city(arguments.sites, folder),
        "walls": lambda: indoors.report_walls(arguments.measurements),
        "meters": lambda: indoors.report_small([SAMPLE, *arguments.sites]),
        "meters-city": lambda: indoors.report_city(arguments.sites, folder),
        "gateways-hills": lambda: gateways.report_hills(folder),
        "relays": relays.report,
        "signal-map": lambda: signal_map.report(folder),
        "battery": lambda: battery.report([SAMPLE, *arguments.sites], folder),
        "battery-small": battery.report_small,
        "editing": lambda: editing.report([SAMPLE, *arguments.sites]),
        "methods": lambda: sites.report_methods([SAMPLE, *arguments.sites], folder),
        "sites": lambda: sites.report([SAMPLE, *arguments.sites], folder),
        "city": lambda: city.report([SAMPLE, *arguments.sites], folder),
        "growth": lambda: city.report_growth([SAMPLE, *arguments.sites], folder),
        "lattice": lambda: city.report_lattice(folder),
        "report": lambda: report.report(folder),
        "ldm": ldm.report,
        "diamond": diamond.report,
        "partition": partition.report,
        "polygon-model": polygon_model.report,
        "virtual-force": virtual_force.report,
    }
    parser.add_argument("--parts", nargs="*", choices=list(parts), help="all of them by default")
    parser.add_argument("--sites", nargs="*", type=Path, default=[], metavar="SITE.gpkg", help="beside the sample")
    parser.add_argument(
        "--keep", nargs="?", type=Path, metavar="FOLDER", help="for the plans, but for the papers' experiments"
    )
    parser.add_argument("--measurements", nargs="?", type=Path, metavar="FOLDER", help="of sets of measured links")
    arguments = parser.parse_args()
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}")
    with TemporaryDirectory() as scratch:
        folder = arguments.keep or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        for name in arguments.parts or parts:
            print(f"\n# {name}", flush=True)
            parts[name]()


if __name__ == "__main__":
    main()
