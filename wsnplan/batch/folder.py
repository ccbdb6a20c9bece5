"""A batch's folder: its plans, and the table of how each site stands."""

import json
import sqlite3
from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from wsnplan.batch.sites import BatchSite
from wsnplan.batch.work import Failure, Outcome
from wsnplan.comparison.table import write_csv
from wsnplan.errors import InputError
from wsnplan.gis.port import Column, Layer
from wsnplan.outputs.files import replacing
from wsnplan.wording import counted

TABLE_FILE = "summary.csv"
MET, MISSED, FAILED, WAITING = "met", "missed", "failed", "waiting"
_HEAD = {"feature": int, "name": str, "status": str, "plan": str}
_FIGURES = {
    **dict.fromkeys(("devices", "sensors", "relays", "sinks"), int),
    **dict.fromkeys(("cost", "coverage", "target_area_m2", "enclosed_area_m2"), float),
    **dict.fromkeys(("max_hops", "lower_bound"), int),
    **dict.fromkeys(("connected", "goal_met"), bool),
    "seconds": float,
}
_COLUMNS: dict[str, type] = {
    **_HEAD,
    **_FIGURES,
    "note": str,
    "warnings": str,
    "tolerance_m": float,
    "tight_nodes": int,
    "lifetime_days": float,
}


@dataclass(frozen=True)
class Found:
    """A plan that an earlier batch has left."""

    summary: Mapping[str, Any]
    digest: str


class Folder:
    def __init__(self, path: Path, sites: Sequence[BatchSite], *, overwrite: bool) -> None:
        self.path, self._sites = path, {site.number: site for site in sites}
        self._overwrite = overwrite
        self._rows = {site.number: _row(site, WAITING) for site in sites}

    def check_free(self, sites: Sequence[BatchSite]) -> None:
        """Refuse files in the way of these sites, which may hold edits, and any table but a batch's own."""
        if taken := [site.file for site in sites if (self.path / site.file).exists()]:
            named = ", ".join(taken[:5]) + (f" and {len(taken) - 5:,} more" if len(taken) > 5 else "")
            raise InputError(
                f"{self.path} already has {counted(len(taken), 'file')} not made from these options and inputs "
                f"({named}): remove what is to be planned again, pass --overwrite to plan all, or give another folder."
            )
        path = self.path / TABLE_FILE
        try:
            with path.open(encoding="utf-8-sig", errors="replace") as file:
                if file.readline(1000).replace(";", ",").replace('"', "").startswith(",".join(_HEAD)):
                    return
        except FileNotFoundError:
            return
        except OSError as cause:
            raise InputError(f"{path} cannot be read ({cause.strerror}): give another folder.") from cause
        raise InputError(
            f"{path} exists, and is not a batch's: pass --overwrite to replace it, or give another folder."
        )

    def found(self, site: BatchSite) -> Found | None:
        """Return the plan that an earlier batch made for this site, or None if there is none."""
        path = self.path / site.file
        if not path.is_file():  # SQLite would create it
            return None
        try:
            # The file is opened by its path, since SQLite refuses the file://server/ address of a Windows share.
            with closing(sqlite3.connect(path)) as database:
                summary = json.loads(database.execute("SELECT json FROM summary").fetchone()[0])
            _row(site, MET, summary)
            return Found(summary, summary["batch"]["digest"])
        except (sqlite3.Error, LookupError, TypeError, ValueError):
            return None

    def keep(self, site: BatchSite, summary: Mapping[str, Any]) -> None:
        self._rows[site.number] = _row(site, MET if summary["goal_met"] else MISSED, summary)

    def record(self, number: int, outcome: Outcome) -> None:
        site = self._sites[number]
        if not isinstance(outcome, Failure):
            try:
                with replacing(self.path / site.file, overwrite=self._overwrite) as draft:
                    draft.write_bytes(outcome.file)
                self.keep(site, outcome.summary)
                return
            except InputError as error:
                outcome = Failure(str(error))
        self._rows[number] = _row(site, FAILED) | {"note": outcome.message}

    def count(self, *statuses: str) -> int:
        return sum(row["status"] in statuses for row in self._rows.values())

    def table(self) -> Layer:
        columns: dict[str, Column] = {
            name: (kind, [row.get(name) for row in self._rows.values()]) for name, kind in _COLUMNS.items()
        }
        return Layer("summary", columns)

    def write_table(self) -> None:
        with replacing(self.path / TABLE_FILE, overwrite=True, keep=False) as draft:
            write_csv(self.table(), draft)


def _row(site: BatchSite, status: str, summary: Mapping[str, Any] | None = None) -> dict[str, Any]:
    row: dict[str, Any] = {"feature": site.number, "name": site.name, "status": status}
    if summary is None:
        return row | ({"goal_met": False} if status == FAILED else {})
    texts = {"note": " ".join(summary["shortfalls"]) or None, "warnings": " ".join(summary["warnings"]) or None}
    later = {name: summary.get(name) for name in ("tight_nodes", "lifetime_days")}  # an earlier release has neither
    later["tolerance_m"] = summary["options"].get("tolerance")
    return row | {"plan": site.file} | {name: summary[name] for name in _FIGURES} | texts | later
