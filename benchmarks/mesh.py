"""Plans with a link budget, beside the plain plan of the same site."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from benchmarks.runs import job_on, name_of, run_command
from benchmarks.tables import print_table

JOBS: dict[str, dict[str, Any]] = {
    "Zigbee": {"radio": "zigbee"},
    "LoRaWAN, gateways 15 m high at a price of 10": {
        "radio": "lorawan-eu868",
        "gateway_height": 15,
        "gateway_cost": 10,
    },
    "BLE, two hops, gateways at a price of 5": {"radio": "ble", "max_hops": 2, "gateway_cost": 5},
}


def _rows(site: Path, folder: Path) -> Iterator[list[object]]:
    job, name = job_on(site), name_of(site)
    plain = run_command(job, folder / f"{name}_plain.gpkg")
    del job["radio_range"]
    runs = {title: run_command(job | own, folder / f"{name}_{own['radio']}.gpkg") for title, own in JOBS.items()}
    for title, run in {"Plain": plain, **runs}.items():
        figures = (run.summary[key] for key in ("devices", "sinks", "max_hops"))
        times = f"{run.processor_seconds:.1f}", f"{run.processor_seconds / plain.processor_seconds:.2f}"
        yield [title, *figures, *times, f"{run.megabytes:.0f}"]


def report(site: Path, folder: Path) -> None:
    print_table(
        f"Link budgets on {name_of(site)}",
        ["Job", "Devices", "Gateways", "Most hops", "CPU seconds", "Times the plain plan's", "MB"],
        _rows(site, folder),
    )
