"""LDM's study of range against device count and wastage, on the sample."""

import wsnplan
from benchmarks.tables import print_table
from wsnplan.bundled import SAMPLE


def report() -> None:
    boundary, buildings = f"{SAMPLE}:boundary", f"{SAMPLE}:buildings"
    table = wsnplan.compare(
        boundary, buildings=buildings, methods="ldm", sweep="range=15,20,30,40,60", as_published=True
    )
    print_table(
        "The bare lattice among the sample's buildings, with one range for sensing and radio, and a tolerance of 0",
        ["Range (m)", "Devices", "Coverage", "Wastage"],
        ([f"{row.range:g}", row.devices, f"{row.coverage:.1%}", f"{row.wastage:.1%}"] for row in table.itertuples()),
    )
