"""Plans for a lifetime, beside hop limits that last as long, and beside an integer program."""

import math
from collections.abc import Iterator, Mapping
from itertools import count, product
from pathlib import Path
from typing import Any

import wsnplan
from benchmarks.lifetime_program import CURRENTS, YEARS, charge_for, least_cost, small_job
from benchmarks.runs import job_on, name_of, run_command
from benchmarks.tables import print_table

REPORTS, GATEWAY_COST = 6, 10  # that a battery allows, and in devices


def battery_catalog(folder: Path) -> Path:
    catalog = folder.resolve() / "battery.csv"
    row = {"model": "mote", "cost": 1, "battery_mah": charge_for(REPORTS), **CURRENTS}
    catalog.write_text(f"{','.join(row)}\n{','.join(map(str, row.values()))}\n", encoding="utf-8")
    return catalog


def _town(site: Path, folder: Path) -> list[object]:
    catalog, name = battery_catalog(folder), name_of(site)
    job = job_on(site, ["buildings"]) | {"gateway_cost": GATEWAY_COST}
    plain = run_command(job, folder / f"{name}_mains.gpkg")
    job |= {"catalog": catalog}
    run = run_command(job | {"lifetime": YEARS}, folder / f"{name}_lifetime.gpkg")
    limited: list[Mapping[str, Any]] = []
    for hops in count(2):  # a limit of 1 costs more still
        summary = run_command(job | {"max_hops": hops}, folder / f"{name}_{hops}_hops.gpkg").summary
        if limited and (summary["lifetime_days"] < 365 * YEARS or summary["max_hops"] < hops):
            break
        limited.append(summary)
    best, own = min(limited, key=lambda each: each["cost"]), run.summary
    return [
        name,
        f"{best['cost']}: {best['devices']} and {best['sinks']}, within {best['max_hops']} hops"
        + ", and does not last" * (best["lifetime_days"] < 365 * YEARS),
        f"{own['cost']}: {own['devices']} and {own['sinks']}" + ", short of the goal" * (not own["goal_met"]),
        f"{1 - own['cost'] / best['cost']:.1%}",
        f"{run.processor_seconds:.0f}",
        f"{run.processor_seconds / plain.processor_seconds:.2f}",
    ]


def _small() -> Iterator[list[object]]:
    for has_models, price in product((False, True), (3, 10)):
        jobs = [small_job(seed, 18, price, has_models=has_models) for seed in range(4)]
        pairs = [(wsnplan.plan(**job).summary, least) for job in jobs if (least := least_cost(job))]
        excess = [summary["cost"] / least - 1 if summary["goal_met"] else math.inf for summary, least in pairs]
        yield [4 if has_models else 1, price, len(pairs), sum(each < 1e-9 for each in excess), f"{max(excess):.1%}"]


def report(sites: list[Path], folder: Path) -> None:
    print_table(
        f"Two years on a battery that allows {REPORTS} reports, with gateways at a price of {GATEWAY_COST}: the cost, "
        "devices and gateways",
        ["Site", "Best hop limit that lasts", "--lifetime", "Saving", "CPU seconds", "Times the plain plan's"],
        (_town(site, folder) for site in sites),
    )


def report_small() -> None:
    print_table(
        "Small jobs with a lifetime, beside an integer program",
        ["Models", "Price of a gateway", "Jobs", "At the least cost", "Worst excess"],
        _small(),
    )
