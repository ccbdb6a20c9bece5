"""Write files so that neither a failed run nor a second run at the same time loses one."""

import os
import shutil
import sqlite3
from collections.abc import Collection, Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from itertools import count
from pathlib import Path
from secrets import token_hex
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
        _new_folder_beside(path.resolve()).rmdir()  # to learn now whether the folder can be written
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
def replacing(path: Path, *, overwrite: bool = False, keep: bool = True) -> Iterator[Path]:
    """Yield the path of a draft, which takes the name `path` once the block has ended without an error.

    The name may be taken: by another run since `check_output`, which matters unless `overwrite` is given, or by a
    file that a program has open. The draft is then kept beside it, and `KeptElsewhere` says where.
    Pass `keep=False` for a file that costs nothing to write again.
    """
    with _explained(path):
        target = path.resolve()
        folder = _new_folder_beside(target)
        try:
            draft = folder / f"draft{path.suffix.lower()}"
            yield draft
            with draft.open("r+b") as file:
                os.fsync(file.fileno())
            try:
                if _log_in_use(target):
                    raise OSError("it is open in QGIS or another program")
                move = _move_over if overwrite else _move_if_free
                move(draft, target)
            except OSError as cause:
                if not keep:
                    raise
                kept = _move_to_unused_name(draft, target)
                problem = f"could not be replaced ({cause.strerror or cause})"
                if isinstance(cause, FileExistsError):
                    problem = "was created by another run or program in the meantime"
                raise KeptElsewhere(
                    f"The output {path} {problem}, so the new file is saved as {kept}.", kept
                ) from cause
        finally:
            shutil.rmtree(folder, ignore_errors=True)


def _new_folder_beside(path: Path) -> Path:
    """Make a folder for a draft, and its parents if another run has tidied them away.

    `tempfile` will not do on Windows. It retries for hours in a folder that it may not write, and a file that is
    moved out of a folder with the mode 0o700 stays unreadable to colleagues.
    """
    folder = path.with_name(f".wsnplan-{token_hex(4)}")
    folder.mkdir(mode=0o777 if os.name == "nt" else 0o700, parents=True)
    return folder


def _move_over(draft: Path, target: Path) -> None:
    with suppress(OSError):
        shutil.copymode(target, draft)
    draft.replace(target)


def _move_if_free(draft: Path, target: Path) -> None:
    """Give the draft this name, or raise FileExistsError. Of several runs that try at once, only one succeeds."""
    if os.name == "nt":
        draft.rename(target)  # which never replaces a file there
        return
    try:
        os.link(draft, target)
    except OSError:  # FAT and some network drives have no hard links, so an empty file claims the name
        target.touch(exist_ok=False)
        try:
            draft.replace(target)
        except OSError:
            target.unlink()
            raise


def _move_to_unused_name(draft: Path, target: Path) -> Path:
    while True:
        with suppress(FileExistsError):
            _move_if_free(draft, name := unused_name(target))
            return name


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
