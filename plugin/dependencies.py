"""What the core needs of QGIS's Python, and how to get it."""

import os
import re
import shlex
import shutil
import sys
from contextlib import suppress
from dataclasses import dataclass, field
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

from qgis.core import QgsApplication

_NEEDED = {"scipy": (1, 8), "shapely": (2, 0)}
_OLDEST_NUMPY = (1, 21)  # Ubuntu 22.04 has this, and scipy 1.8
# Without dependencies, so that QGIS keeps its numpy.
PIP_OPTIONS = ("--upgrade", "--no-deps", "--only-binary", ":all:")


@dataclass(frozen=True)
class Lack:
    problem: str
    way_out: str
    command: str  # empty where no command would help
    packages: dict[str, str] = field(default_factory=dict)  # what to ask pip for, by each package's name

    def __str__(self) -> str:
        return f"{self.problem} {self.way_out}\n{self.command}".strip()


def load_shapely() -> None:
    """Bind shapely to the GEOS that it was built for, unless another plugin has imported it already.

    On Linux a wheel's calls otherwise go to QGIS's GEOS where that has the function and to the wheel's own
    where it does not. The mix can crash, and gives other plans than the command line.
    """
    if sys.platform == "linux":
        flags = sys.getdlopenflags()
        sys.setdlopenflags(flags | getattr(os, "RTLD_DEEPBIND", 0))
        try:
            with suppress(Exception):
                import_module("shapely")
        finally:
            sys.setdlopenflags(flags)


def missing_dependencies() -> Lack | None:
    if (numpy := _version("numpy")) and numpy < _OLDEST_NUMPY:
        problem = f"wsnplan needs numpy {_dotted(_OLDEST_NUMPY)} or later (not {_dotted(numpy)}) in QGIS's Python."
        return Lack(problem, "Install a newer QGIS, since this one depends on the numpy that it came with.", "")
    found = {name: _version(name) for name in _NEEDED}
    lacking = {name: needed for name, needed in _NEEDED.items() if found[name] < needed}
    if not lacking:
        return None
    needs = " and ".join(
        f"{name} {_dotted(needed)} or later" + (f" (not {_dotted(found[name])})" if found[name] else "")
        for name, needed in lacking.items()
    )
    packages = {name: f"{name}>={_dotted(needed)}" for name, needed in lacking.items()}
    if not (numpy or find_spec("numpy")):
        packages["numpy"] = "numpy"
    elif numpy < (2, 0) and "scipy" in packages:  # the newest scipy would not run on it
        packages["scipy"] += ",<1.11" if numpy < (1, 22) else ",<1.12"
    shell = "the OSGeo4W Shell, from the Start menu" if sys.platform == "win32" else "a terminal"
    return Lack(
        f"wsnplan needs {needs} in QGIS's Python.",
        f"Run this in {shell}, then restart QGIS:",
        install_command(sys.platform, profile_packages(), list(packages.values())),
        packages,
    )


def profile_packages() -> Path:
    """The folder of the user's profile in which QGIS's Python looks first."""
    return Path(QgsApplication.qgisSettingsDirPath()) / "python"


def own_python() -> Path | None:
    """The program of QGIS's Python. `sys.executable` is QGIS itself on Windows and macOS."""
    prefix, beside = Path(sys.prefix), Path(sys.executable).parent
    names = f"bin/python{_dotted(sys.version_info[:2])}", "bin/python3", "python.exe", "python"
    return next((folder / name for folder in (prefix, beside) for name in names if (folder / name).is_file()), None)


def install_command(platform: str, target: Path, packages: list[str]) -> str:
    """Return a pip command that installs into the profile."""
    version = _dotted(sys.version_info[:2])
    pip = f"-m pip install {' '.join(PIP_OPTIONS)} --python-version {version} --target"
    if platform == "win32":
        return " ".join([f"python {pip}", *(f'"{word}"' for word in (target, *packages))])
    command = f"{pip} {shlex.join([str(target), *packages])}"
    own = Path(sys.prefix) / "bin" / "python3"
    if "FLATPAK_ID" in os.environ or not own.exists():  # a terminal cannot reach it
        return f"python3 {command}"
    first = "sudo apt-get install python3-pip && " if not find_spec("pip") and shutil.which("apt-get") else ""
    return f"{first}{shlex.quote(str(own))} {command}"


def _dotted(version: tuple[int, ...]) -> str:
    return ".".join(map(str, version))


def _version(name: str) -> tuple[int, ...]:
    try:
        return tuple(int(number) for number in re.findall(r"\d+", import_module(name).__version__)[:2])
    except Exception:  # one that was built for another numpy fails in many ways
        return ()
