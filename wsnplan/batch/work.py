"""What a worker is sent, what it does, and what it sends back. A worker opens none of the user's files."""

import pickle
from dataclasses import dataclass, field, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, TypeAlias

from wsnplan import pipeline
from wsnplan.api.geopandas_gis import GeopandasGis
from wsnplan.bundled import VERSION
from wsnplan.errors import InputError
from wsnplan.outputs.plan_file import write_plan
from wsnplan.progress import SILENT


@dataclass(frozen=True)
class Order:
    number: int  # of the site
    name: str
    digest: str
    # Pickled, so that each try starts from a fresh copy and the versions are compared first.
    job: bytes = field(repr=False)
    version: str = field(default_factory=lambda: VERSION)


@dataclass(frozen=True)
class Planned:
    summary: dict[str, Any]
    file: bytes = field(repr=False)


@dataclass(frozen=True)
class Failure:
    message: str

    @classmethod
    def of(cls, error: Exception) -> "Failure":
        if isinstance(error, InputError):
            return cls(str(error))
        if isinstance(error, MemoryError):
            return cls("There was not enough memory: plan fewer sites at once, or this one in parts.")
        return cls(f"wsnplan has a fault ({error!r}): plan this site alone to see where, and please report it.")


Outcome: TypeAlias = Planned | Failure


def carry_out(order: Order) -> Outcome:
    if order.version != VERSION:
        return Failure(f"Its worker has wsnplan {VERSION}, not {order.version}: install the same on every machine.")
    try:
        plan = pipeline.run_job(pickle.loads(order.job), SILENT)
        plan = replace(plan, summary={**plan.summary, "batch": {"name": order.name, "digest": order.digest}})
        with TemporaryDirectory(prefix="wsnplan-", ignore_cleanup_errors=True) as folder:
            write_plan(GeopandasGis(), plan, path := Path(folder) / "plan.gpkg")
            return Planned(plan.summary, path.read_bytes())
    except OSError as cause:
        return Failure(f"Its worker could not write the plan ({cause}): free some space for temporary files there.")
    except Exception as error:  # no site may stop the others
        return Failure.of(error)
