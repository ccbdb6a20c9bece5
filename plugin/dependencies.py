"""What the core needs of QGIS's Python, and how to get it."""

import os
import re
import sys
from contextlib import suppress
from importlib import import_module
from pathlib import Path

from qgis.core import QgsApplication

_NEEDED = {"scipy": (1, 10), "shapely": (2, 0)}


def load_shapely() -> None:
    """Bind shapely to the GEOS that it was built for, unless another plugin has imported it already.

    On Linux a wheel's calls otherwise go to QGIS's GEOS where that has the function and to the wheel's own
    where it does not. The mix can crash, and gives other plans than the command line.
    """
    if sys.platform == "linux":
        flags = sys.getdlopenflags()
        sys.setdlopenflags(flags | getattr(os, "RTLD_DEEPBIND", 0))
        try:
            with suppress(ImportError):
                import_module("shapely")
        finally:
            sys.setdlopenflags(flags)


def missing_dependencies() -> str | None:
    """A sentence with the command that installs what is missing, or None if nothing is."""
    wanted = [f"{name}>={major}.{minor}" for name, (major, minor) in _NEEDED.items() if _version(name) < (major, minor)]
    if not wanted:
        return None
    if _version("numpy") < (2, 0):  # the newest scipy would not run on it
        wanted = [f"{package},<1.12" if package.startswith("scipy") else package for package in wanted]
    # Into the profile and without dependencies, so that QGIS keeps the numpy it was built with.
    target = Path(QgsApplication.qgisSettingsDirPath()) / "python"
    shell, python = ("the OSGeo4W Shell", "python") if sys.platform == "win32" else ("a terminal", "python3")
    version = f"{sys.version_info.major}.{sys.version_info.minor}"
    packages = " ".join(f'"{package}"' for package in wanted)
    return (
        f"wsnplan needs {' and '.join(wanted)} in QGIS's Python. Run this in {shell}, then restart QGIS: "
        f"{python} -m pip install --no-deps --only-binary :all: --python-version {version} "
        f'--target "{target}" {packages}'
    )


def _version(name: str) -> tuple[int, ...]:
    try:
        return tuple(int(number) for number in re.findall(r"\d+", import_module(name).__version__)[:2])
    except ImportError:
        return ()
