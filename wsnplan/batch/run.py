"""A batch from its layer to its table: keep what is finished, and plan the rest."""

import os
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, closing, nullcontext, suppress
from dataclasses import dataclass
from pathlib import Path

from wsnplan.api.geopandas_gis import GeopandasGis
from wsnplan.batch.cluster import Cluster, connected
from wsnplan.batch.folder import FAILED, TABLE_FILE, WAITING, Folder
from wsnplan.batch.options import BatchSettings
from wsnplan.batch.orders import Packer
from wsnplan.batch.processes import Processes
from wsnplan.batch.sites import BatchSite, read_sites
from wsnplan.batch.work import Failure, Order
from wsnplan.errors import InputError
from wsnplan.gis.port import Layer
from wsnplan.options import Settings
from wsnplan.outputs.files import PLAN_SUFFIXES, check_output, output_folder
from wsnplan.progress import Progress
from wsnplan.wording import counted

_ALIKE = 20  # if the first this many sites fail with one message, the fault is in what they share
_TABLE_SHARE = 0.05  # the largest share of the time that is spent on rewriting the table


@dataclass(frozen=True)
class Result:
    table: Layer
    kept: int  # the number of plans that were kept from an earlier run


def run_batch(
    settings: Settings,
    batch: BatchSettings,
    path: Path,
    progress: Progress,
    warn: Callable[[str], object],
    *,
    overwrite: bool,
) -> Result:
    """Plan every site. An InputError is raised only before any plan is written; later failures go in the table."""
    progress.stage("Reading the sites", 0)
    sites, warnings = read_sites(GeopandasGis(), settings.boundary[0], batch.name_field)
    packer, folder = Packer(settings), Folder(path, sites, overwrite=overwrite)
    _check_any_readable(packer, sites)
    with output_folder(path, [TABLE_FILE], overwrite=True, inputs=settings.sources):
        waiting = sites if overwrite else _unfinished(packer, folder, sites, progress)
        for site in waiting:
            check_output(path / site.file, PLAN_SUFFIXES, overwrite=True, inputs=settings.sources)
        if not overwrite:
            folder.check_free(waiting)
        if batch.scheduler and batch.workers:
            warnings.append("--workers changes nothing with --scheduler, since the cluster has its own.")
        with _workers(batch if waiting else BatchSettings(), warn) as workers:
            for warning in warnings:
                warn(warning)
            folder.write_table()
            try:
                _plan(packer, folder, waiting, len(sites), workers, progress)
            finally:
                try:
                    folder.write_table()
                except InputError as error:
                    warn(f"{error} The plans are written: repeat the command to get the table.")
    for warning in packer.left_out():
        warn(warning)
    return Result(folder.table(), len(sites) - len(waiting))


def _check_any_readable(packer: Packer, sites: Sequence[BatchSite]) -> None:
    messages: list[str] = []
    for site in sites:
        if not isinstance(packed := packer.pack(site), Failure):
            return
        messages.append(packed.message)
        if len(messages) == _ALIKE and len(set(messages)) == 1:
            break
    raise InputError(max(messages, key=messages[:_ALIKE].count))


def _unfinished(packer: Packer, folder: Folder, sites: Sequence[BatchSite], progress: Progress) -> list[BatchSite]:
    """Keep each plan that is of these options and inputs, and return the other sites."""
    waiting = []
    for site in sites:
        progress.stage(f"Looking for finished plans: {site.number:,} of {len(sites):,}", 0)
        found = folder.found(site)
        if found and isinstance(packed := packer.pack(site), Order) and found.digest == packed.digest:
            folder.keep(site, found.summary)
        else:
            waiting.append(site)
    return waiting


def _workers(batch: BatchSettings, warn: Callable[[str], object]) -> AbstractContextManager[Cluster | Processes]:
    if batch.scheduler:
        return connected(batch.scheduler, warn)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return nullcontext(Processes(batch.workers or cores or 1))


def _plan(
    packer: Packer,
    folder: Folder,
    sites: Sequence[BatchSite],
    total: int,
    workers: Cluster | Processes,
    progress: Progress,
) -> None:
    def show() -> None:
        done, failed = total - folder.count(WAITING), folder.count(FAILED)
        progress.stage(
            f"{done:,} of {counted(total, 'site')} done" + f", {failed:,} failed" * bool(failed), done / total
        )

    def orders() -> Iterator[Order]:
        """Pack each order only when a worker is nearly free, so that few are in memory at once."""
        for site in sites:
            if isinstance(packed := packer.pack(site), Order):
                yield packed
            else:
                folder.record(site.number, packed)
                show()

    show()
    due = 0.0
    with closing(workers.run(orders())) as outcomes:
        for order, outcome in outcomes:
            folder.record(order.number, outcome)
            show()
            if (now := time.monotonic()) >= due:
                with suppress(InputError):  # a spreadsheet may hold it open for a while
                    folder.write_table()
                due = now + (time.monotonic() - now) / _TABLE_SHARE
