"""Sites, and timed runs on them.

A site is a GeoPackage with a `boundary` layer and any of `buildings`, `trees`, `roads` and `water`.
"""

import json
import subprocess
import sys
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import geopandas as gpd

from wsnplan.model.obstacles import DEFAULT_EFFECTS

SENSING_M, RADIO_M = 30, 60
_MEGABYTE = 1e6 if sys.platform == "darwin" else 1e3  # in the unit of ru_maxrss
# A process inherits the peak memory of the one that starts it, so a small one does that.
_LAUNCHER = """
import os, resource, subprocess, sys
if most := int(sys.argv[1]):
    resource.setrlimit(resource.RLIMIT_CPU, (most, most))
used = os.wait4(subprocess.Popen(sys.argv[2:], stderr=subprocess.DEVNULL).pid, 0)[2]
print(used.ru_maxrss, used.ru_utime + used.ru_stime, file=sys.stderr)
"""


@dataclass(frozen=True)
class Run:
    summary: Mapping[str, Any]
    megabytes: float
    processor_seconds: float


def job_on(site: Path, kinds: Collection[str] = DEFAULT_EFFECTS) -> dict[str, Any]:
    layers = {name: f"{site}:{name}" for name in gpd.list_layers(site).name if name in kinds}
    return {"boundary": f"{site}:boundary", **layers, "sensing_range": SENSING_M, "radio_range": RADIO_M}


def name_of(site: Path) -> str:
    return site.parent.name if site.stem == "site" else site.stem


def run_command(
    job: Mapping[str, Any], output: Path, tree: Path | None = None, command: str = "plan", most_seconds: int = 0
) -> Run:
    """The whole command as a user runs it: starting Python, reading, planning and writing.

    `tree` is the source of another version. A job that is refused, or stopped after `most_seconds` of processor
    time, has an empty summary.
    """
    first = "table" if command == "links" else "boundary"
    flags = {f"--{name.replace('_', '-')}": value for name, value in job.items() if name != first}
    words = [sys.executable, "-m", "wsnplan", command, job[first], "--json", "--overwrite", f"--output={output}"]
    words += [flag if value is True else f"{flag}={value}" for flag, value in flags.items()]
    launch = [sys.executable, "-c", _LAUNCHER, str(most_seconds), *words]
    run = subprocess.run(launch, capture_output=True, text=True, check=True, cwd=tree)
    peak, busy = run.stderr.split()
    return Run(json.loads(run.stdout or "{}"), int(peak) / _MEGABYTE, float(busy))
