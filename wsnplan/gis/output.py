"""Write files so that a failed or cancelled run leaves an earlier one whole."""

import os
import sqlite3
from collections.abc import Collection, Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from wsnplan.errors import InputError
from wsnplan.gis.paths import split_source

PLAN_SUFFIXES = (".gpkg",)


def check_output(path: Path, suffixes: Collection[str], *, overwrite: bool, inputs: Iterable[object] = ()) -> None:
    """Refuse a bad output path, before any work is spent on it."""
    if path.suffix.lower() not in suffixes:
        raise InputError(f"The output {path} is not of a type that can be written: end it in {' or '.join(suffixes)}.")
    if not path.parent.is_dir():
        raise InputError(f"The output {path} is in a folder that does not exist: create {path.parent} first.")
    if path.is_dir():
        raise InputError(f"The output {path} is a folder: give a file name.")
    if not path.exists():
        return
    if is_one_of(path, inputs):
        raise InputError(f"The output {path} is also an input: give the output another name.")
    if not overwrite:
        raise InputError(f"The output {path} already exists: pass --overwrite to replace it, or give another name.")
    _check_closed(path)


@contextmanager
def output_folder(
    folder: Path | None, files: Iterable[str], *, overwrite: bool, inputs: Collection[object] = ()
) -> Iterator[None]:
    """Make the folder, if one is given, and check its files to be. Should the block fail, no empty folder is left."""
    if folder is None:
        yield
        return
    try:
        made = [path for path in (folder, *folder.parents) if not path.exists()]
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as cause:
        raise InputError(f"The folder {folder} cannot be made ({cause.strerror}): give another.") from cause
    try:
        for file in files:
            check_output(folder / file, [Path(file).suffix], overwrite=overwrite, inputs=inputs)
        yield
    finally:
        for path in made:
            with suppress(OSError):
                path.rmdir()


def is_one_of(path: Path, sources: Iterable[object]) -> bool:
    """Whether any of the sources lies in this file, under whatever name."""
    named = [os.fspath(source).split("|")[0] for source in sources if isinstance(source, str | os.PathLike)]
    files = [split_source(name)[0] for name in named if name]
    return any(
        file.samefile(path) if os.path.isfile(file) and path.exists() else file.resolve() == path.resolve()  # noqa: PTH113
        for file in files
    )


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a draft's path. Only once the block has ended well does the draft take the place of `path`."""
    try:
        target = path.resolve()
        with TemporaryDirectory(prefix=".wsnplan-", dir=target.parent, ignore_cleanup_errors=True) as folder:
            draft = Path(folder) / f"draft{path.suffix.lower()}"
            yield draft
            with draft.open("r+b") as file:
                os.fsync(file.fileno())
            _check_closed(target)
            draft.replace(target)
    except OSError as cause:
        raise InputError(
            f"The output {path} could not be written ({cause.strerror or cause}): "
            "close any program that has it open, free some space, or choose another folder."
        ) from cause


def _check_closed(path: Path) -> None:
    """SQLite would play the old file's write-ahead log into the new file, and corrupt it."""
    log = Path(f"{path.resolve()}-wal")
    if log.exists() and path.exists():
        with suppress(sqlite3.Error), closing(sqlite3.connect(path)) as database:
            database.execute("PRAGMA schema_version")  # the last connection to close clears a stale log
    if log.exists():
        raise InputError(
            f"The output {path} is open in QGIS or another program ({log.name} lies beside it): "
            "close it there, or give another name."
        )
