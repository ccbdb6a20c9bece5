"""Write files so that a failed or cancelled run leaves an earlier one whole."""

import os
import shutil
import sqlite3
from collections.abc import Collection, Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory, TemporaryFile
from urllib.parse import urlsplit
from urllib.request import url2pathname

from wsnplan.errors import InputError
from wsnplan.inputs.formats import archive
from wsnplan.inputs.formats.shapefile import SIDE_FILES
from wsnplan.inputs.paths import split_source

PLAN_SUFFIXES = (".gpkg",)


class KeptElsewhere(InputError):
    """A finished file could not take the place of an earlier one, so it was kept under the name `path`."""

    def __init__(self, message: str, path: Path) -> None:
        super().__init__(message)
        self.path = path


def check_output(path: Path, suffixes: Collection[str], *, overwrite: bool, inputs: Iterable[object] = ()) -> None:
    """Refuse a bad output path, before any work is spent on it."""
    if path.suffix.lower() not in suffixes:
        raise InputError(f"The output {path} is not of a type that can be written: end it in {' or '.join(suffixes)}.")
    with _explained(path):
        if not path.parent.is_dir():
            raise InputError(f"The output {path} is in a folder that does not exist: create {path.parent} first.")
        if path.is_dir():
            raise InputError(f"The output {path} is a folder: give a file name.")
        TemporaryFile(dir=path.resolve().parent).close()
        if not path.exists():
            return
    if is_one_of(path, inputs):
        raise InputError(f"The output {path} is also an input: give the output another name.")
    if not overwrite:
        raise InputError(f"The output {path} already exists: pass --overwrite to replace it, or give another name.")
    if log := _log_in_use(path):
        raise InputError(
            f"The output {path} is open in QGIS or another program ({log.name} lies beside it): "
            "close it there, or give another name."
        )


def unused_name(path: Path) -> Path:
    """Return the first of `plan (2).gpkg`, `plan (3).gpkg` and so on that does not exist."""
    names = (path.with_stem(f"{path.stem} ({number})") for number in count(2))
    return next(name for name in names if not os.path.lexists(name))


@contextmanager
def output_folder(
    folder: Path | None, files: Iterable[str], *, overwrite: bool, inputs: Collection[object] = ()
) -> Iterator[None]:
    """Make the folder, if one is given, and check that it can take the files. A failure leaves no empty folder."""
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
    """Whether writing this file, or its side files, would change any of the sources, under whatever name."""
    named = [_file_of(os.fspath(source)) for source in sources if isinstance(source, str | os.PathLike) and source]
    if any(folder.resolve() == path.resolve().parent for folder in named) and path.suffix.lower() in SIDE_FILES:
        return path.with_suffix(".shp").exists()  # in a folder of shapefiles that is itself a source
    return any(_is_same(ours, theirs) for file in named for theirs in _with_sides(file) for ours in _with_sides(path))


def _file_of(source: str) -> Path:
    """Return the file that a path, or QGIS's name for a layer's source, refers to."""
    if source.startswith("file:"):
        _, host, path_part, *_ = urlsplit(source)
        return Path(f"//{host}" * (host not in ("", "localhost")) + url2pathname(path_part))
    path = split_source(source if os.path.exists(source) else source.split("|")[0])[0]  # noqa: PTH110
    packed = archive.split(path) if source.startswith("/vsizip/") else None
    return packed[0] if packed else path


def _with_sides(path: Path) -> list[Path]:
    suffixes = SIDE_FILES if path.suffix.lower() in SIDE_FILES else (".prj",) if path.suffix.lower() == ".csv" else ()
    sides = (path.with_suffix(cased(suffix)) for suffix in suffixes for cased in (str.lower, str.upper))
    return [path, *filter(os.path.exists, sides)]


def _is_same(first: Path, second: Path) -> bool:
    try:
        return first.samefile(second)
    except (OSError, ValueError):  # one is yet to be written, or is no file at all
        return os.path.normcase(os.path.realpath(first)) == os.path.normcase(os.path.realpath(second))


@contextmanager
def replacing(path: Path, *, keep: bool = True) -> Iterator[Path]:
    """Yield the path of a draft, which takes the place of `path` once the block has ended without an error.

    If `path` cannot be replaced, as on Windows while a program has it open, the draft is kept beside it and
    `KeptElsewhere` says where. Pass `keep=False` for a file that costs nothing to write again.
    """
    with _explained(path):
        target = path.resolve()
        with TemporaryDirectory(prefix=".wsnplan-", dir=target.parent, ignore_cleanup_errors=True) as folder:
            draft = Path(folder) / f"draft{path.suffix.lower()}"
            yield draft
            with draft.open("r+b") as file:
                os.fsync(file.fileno())
            with suppress(OSError):
                shutil.copymode(target, draft)
            try:
                if _log_in_use(target):
                    raise OSError("it is open in QGIS or another program")
                draft.replace(target)
            except OSError as cause:
                if not keep:
                    raise
                kept = draft.rename(unused_name(target))
                problem = f"The output {path} could not be replaced ({cause.strerror or cause})"
                raise KeptElsewhere(f"{problem}, so the new file is saved as {kept}.", kept) from cause


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as cause:
        raise InputError(
            f"The output {path} could not be written ({cause.strerror or cause}): "
            "close any program that has it open, free some space, or choose another folder."
        ) from cause


def _log_in_use(path: Path) -> Path | None:
    """Return the log or journal of a database that is open. SQLite would apply it to a new file of that name."""
    for log in (Path(f"{path.resolve()}-wal"), Path(f"{path.resolve()}-journal")):
        if os.path.exists(log) and path.exists():  # noqa: PTH110  Path.exists raises on a name that is too long
            with suppress(sqlite3.Error), closing(sqlite3.connect(path, timeout=1)) as database:
                # Opening the database clears a log that a killed program has left.
                database.execute("PRAGMA schema_version")
        if os.path.exists(log) and (log.name.endswith("-wal") or log.stat().st_size):  # noqa: PTH110
            return log
    return None
