"""Install the missing packages into the profile with pip, while the window stays usable."""

import os
import shutil
import sys
import sysconfig
from collections.abc import Callable, Sequence
from importlib.util import find_spec
from pathlib import Path
from secrets import token_hex
from urllib.parse import quote

from qgis.core import QgsNetworkAccessManager
from qgis.PyQt.QtCore import QObject, QProcess, QProcessEnvironment, pyqtSignal
from qgis.PyQt.QtNetwork import QNetworkProxy

from .dependencies import PIP_OPTIONS, own_python, profile_packages

# It runs with QGIS's own search path, after the new packages, and so with QGIS's numpy.
_TRIAL = """
import importlib, os, sys
sys.path[:] = sys.argv[1].split(os.pathsep)
for name in sys.argv[2:]:
    importlib.import_module({"scipy": "scipy.spatial"}.get(name, name))
"""


class Installer(QObject):
    """The packages go to a folder of their own first, and into the profile only once they are seen to load."""

    progressed = pyqtSignal(str)
    ended = pyqtSignal(str, str)  # what went wrong, which is blank on success, and all that was printed

    def __init__(self, requirements: Sequence[str], names: Sequence[str], parent: QObject) -> None:
        super().__init__(parent)
        self._requirements, self._names, self._log = requirements, names, ""
        self._folder: Path | None = None
        self._process: QProcess | None = None

    def start(self) -> None:
        if own_python() is None:
            self._end("QGIS's Python program cannot be found.")
        elif (pip := _pip()) is None:
            self._end(
                "QGIS's Python has no pip, the program that installs packages. On Linux, add the package python3-pip "
                "with your system's software manager, and try again."
            )
        else:
            try:
                # On Windows `tempfile` retries for hours in a folder that it may not write.
                (folder := profile_packages() / f".wsnplan-{token_hex(4)}").mkdir(parents=True)
                self._folder = folder
            except OSError as cause:
                self._end(f"The folder {profile_packages()} cannot be written ({cause.strerror}).")
                return
            quiet = "--disable-pip-version-check", "--no-input", "--progress-bar", "off", "--retries", "2"
            words = [*pip, "install", *PIP_OPTIONS, *quiet, "--target", str(self._folder / "new"), *self._requirements]
            self._run(words, self._try_them, _cause_in)

    def cancel(self) -> None:
        if process := self._process:
            process.finished.disconnect()
            process.errorOccurred.disconnect()
            process.kill()
            process.waitForFinished()
        self._clean_up()

    def _try_them(self) -> None:
        self.progressed.emit("Checking that they load…")
        path = os.pathsep.join([str(self._own("new")), *sys.path])
        cause = "They were downloaded, but do not load in this QGIS ({}). A newer QGIS should help."
        self._run(["-c", _TRIAL, path, *self._names], self._move_in, lambda log: cause.format(_last_line(log)))

    def _move_in(self) -> None:
        moved: list[tuple[Path, Path]] = []
        try:
            self._own("old").mkdir()
            new = [each for each in self._own("new").iterdir() if _package_of(each) in self._names]
            old = [each for each in profile_packages().iterdir() if _package_of(each) in self._names]
            for folder, entries in (self._own("old"), old), (profile_packages(), new):
                for each in entries:
                    moved.append((each, each.rename(folder / each.name)))
        except OSError as cause:
            for before, now in reversed(moved):
                now.rename(before)
            self._end(f"They could not be put in {profile_packages()} ({cause.strerror}).")
        else:
            self._end("")

    def _run(self, words: list[str], then: Callable[[], None], cause: Callable[[str], str]) -> None:
        def read() -> None:
            self._log += bytes(process.readAll()).decode(errors="replace")
            self.progressed.emit(_last_line(self._log))

        def finished(code: int, status: QProcess.ExitStatus) -> None:
            read()
            self._process = None
            if code == 0 and status == QProcess.ExitStatus.NormalExit:
                then()
            else:
                self._end(cause(self._log))

        def failed(error: QProcess.ProcessError) -> None:
            if error == QProcess.ProcessError.FailedToStart:
                self._end(f"{own_python()} could not be started ({process.errorString()}).")

        self._process = process = QProcess(self)
        process.setProcessChannelMode(QProcess.ProcessChannelMode.MergedChannels)
        process.setProcessEnvironment(_environment())
        process.readyRead.connect(read)
        process.finished.connect(finished)
        process.errorOccurred.connect(failed)
        process.start(str(own_python()), words)

    def _own(self, name: str) -> Path:
        return Path(str(self._folder)) / name

    def _end(self, problem: str) -> None:
        self._clean_up()
        self.ended.emit(problem, self._log)

    def _clean_up(self) -> None:
        if self._folder:
            shutil.rmtree(self._folder, ignore_errors=True)
        self._folder = self._process = None


def _pip() -> list[str] | None:
    """The arguments that make Python run pip. It also runs from the wheel that Python keeps for new environments."""
    if find_spec("pip"):
        return ["-m", "pip"]
    folders = sysconfig.get_config_var("WHEEL_PKG_DIR"), Path(sysconfig.get_path("stdlib"), "ensurepip", "_bundled")
    wheels = [wheel for folder in filter(None, folders) for wheel in Path(folder).glob("pip-*.whl")]
    return [str(wheels[0] / "pip")] if wheels else None


def _environment() -> QProcessEnvironment:
    environment, proxy = QProcessEnvironment.systemEnvironment(), QgsNetworkAccessManager.instance().fallbackProxy()
    environment.insert("PYTHONUNBUFFERED", "1")
    environment.insert("PIP_USER", "0")  # which a user's settings may switch on, and which --target refuses
    if proxy.type() in (QNetworkProxy.ProxyType.HttpProxy, QNetworkProxy.ProxyType.HttpCachingProxy):
        login = f"{quote(proxy.user(), '')}:{quote(proxy.password(), '')}@" if proxy.user() else ""
        environment.insert("PIP_PROXY", f"http://{login}{proxy.hostName()}:{proxy.port()}")
    return environment


def _package_of(entry: Path) -> str:
    """Such as shapely for shapely.libs and for Shapely-1.8.5.dist-info."""
    return entry.name.replace("-", ".").partition(".")[0].lower()


def _last_line(log: str) -> str:
    return log.strip().rpartition("\n")[2].strip()


def _cause_in(log: str) -> str:
    if any(sign in log for sign in ("Retrying (", "Could not fetch URL", "timed out")):
        return "They could not be downloaded. Check the connection, and any proxy in Settings > Options > Network."
    if "No matching distribution" in log:
        return "No version was found that suits this computer and QGIS's Python. A newer QGIS should help."
    return f"pip has failed: {_last_line(log) or 'it gave no cause'}"
