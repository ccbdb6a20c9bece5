"""Copy a plan file that QGIS has open."""

import sqlite3
from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TypeVar

from wsnplan.errors import InputError

_Result = TypeVar("_Result")


def copy_plan(plan: Path, copy: Path) -> None:
    """SQLite makes the copy, since saved edits may still be in the file's write-ahead log."""
    with closing(sqlite3.connect(plan)) as source, closing(sqlite3.connect(copy)) as target:
        source.backup(target)
        target.execute("PRAGMA journal_mode = DELETE")


def from_a_copy(plan: Path, read: Callable[[Path], _Result]) -> _Result:
    """QGIS reads a GeoPackage without locks, and such a reader fails once any layer of the file is being edited."""
    if not plan.is_file():
        return read(plan)
    with TemporaryDirectory(prefix="wsnplan-", ignore_cleanup_errors=True) as folder:
        try:
            with closing(sqlite3.connect(plan)) as file:
                file.execute("SELECT json FROM summary")  # any other GeoPackage may be vast
            copy_plan(plan, copy := Path(folder) / plan.name)
        except sqlite3.Error:  # the reader will say what is wrong with it
            return read(plan)
        try:
            return read(copy)
        except InputError as error:
            raise InputError(str(error).replace(str(copy), str(plan))) from None
