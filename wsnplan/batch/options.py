"""The options that `batch` takes beside those of `plan`."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from wsnplan.model.declaration import declare, declared, parsed
from wsnplan.model.values import Flag, Number, Text


@dataclass(frozen=True)
class BatchSettings:
    gateways: bool = declare(
        Flag(),
        False,
        "Plan gateways",
        "Run the command gateways on each site in place of plan, with the options that it takes.",
        "Batch",
        only=("batch",),
    )
    name_field: str | None = declare(
        Text("NAME"),
        None,
        "Name field",
        "The field that names each site and its plan. Without it: site_1, site_2 and so on.",
        "Batch",
        only=("batch",),
    )
    workers: int | None = declare(
        Number("N", "a whole number from 1 to 1,000", low=1, high=1000, whole=True),
        None,
        "Processes",
        "How many sites this machine plans at once. Without it, one for each core.",
        "Batch",
        only=("batch",),
    )
    scheduler: str | None = declare(
        Text("ADDRESS"),
        None,
        "Dask scheduler",
        "Plan on the Dask cluster at this address, such as tcp://10.0.0.1:8786.",
        "Batch",
        only=("batch",),
    )


BATCH_OPTIONS = declared(BatchSettings)


def parse_batch_settings(values: Mapping[str, Any]) -> BatchSettings:
    labels = {name: option.flag for name, option in BATCH_OPTIONS.items()}
    return BatchSettings(**parsed(BATCH_OPTIONS, values, labels))
