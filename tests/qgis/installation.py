"""Real QGIS with an empty profile: the system's, or the one in the conda environment that QGIS_CONDA names."""

import json
import os
import shutil
import signal
import subprocess
import sys
from contextlib import ExitStack
from functools import cache
from pathlib import Path
from threading import Timer
from types import SimpleNamespace
from zipfile import ZipFile

import pytest

ROOT = Path(__file__).parents[2]
INSIDE = Path(__file__).with_name("inside")
CONDA = os.environ.get("QGIS_CONDA") or None
PYTHON = f"{CONDA}/bin/python" if CONDA else os.environ.get("QGIS_PYTHON", "/usr/bin/python3")
PACKAGES = Path(CONDA or sys.prefix) / "qgis-python"  # what that QGIS lacks, such as shapely 2
_PATIENCE = 180  # seconds
# With the news feed, the check for updates and font downloads off, QGIS asks nothing of the network.
_SETTINGS = r"""
[core]
NewsFeed\httpsfeedqgisorg\disabled=true
[app]
news-feed\items\httpsfeedqgisorg\disabled=true
plugin_installer\checkOnStart=false
[plugin-manager]
automatically-check-for-updates=false
[fonts]
downloadMissingFonts=false
[PythonPlugins]
db_manager=false
grassprovider=false
MetaSearch=false
otbprovider=false
sagaprovider=false
"""


def _program(name):
    """Debian wraps each program in a script, and Debian 12's for qgis_process is broken."""
    folder = CONDA and f"{CONDA}/bin"
    return shutil.which(f"{name}.bin", path=folder) or shutil.which(name, path=folder)


@cache
def _activated():
    """The variables that activating the conda environment sets, by which QGIS finds its data."""
    if not CONDA:
        return {}
    script = 'for script in "$CONDA_PREFIX"/etc/conda/activate.d/*.sh; do . "$script"; done >&2; env -0'
    environment = {"CONDA_PREFIX": CONDA, "PATH": f"{CONDA}/bin:/usr/bin:/bin"}
    listed = subprocess.check_output(["/bin/bash", "-c", script], env=environment, text=True)
    return dict(entry.split("=", 1) for entry in listed.split("\0") if entry and not entry.startswith("PWD="))


PROCESS, DESKTOP = _program("qgis_process"), _program("qgis")
IS_SET_UP = bool(PROCESS and PACKAGES.is_dir())


class Qgis(ExitStack):
    def __init__(self, folder):
        super().__init__()
        self._folder, self._servers = folder, {}
        self.packages = folder / "profiles" / "default" / "python"
        self.packages.mkdir(parents=True)
        self._settings = self.packages.with_name("QGIS") / "QGIS3.ini"
        self._settings.parent.mkdir()
        self._settings.write_text(_SETTINGS)
        self._environment = {
            **_activated(),
            "PATH": f"{Path(PYTHON).parent}:/usr/bin:/bin",
            "LANG": "C.UTF-8",
            "PROJ_NETWORK": "OFF",  # conda switches the download of datum grids on
            "QT_QPA_PLATFORM": "offscreen",
            "PIP_CONFIG_FILE": os.devnull,  # the plugin's pip finds only what a test gives it
            "PIP_NO_INDEX": "1",
            **dict.fromkeys(("QGIS_CUSTOM_CONFIG_PATH", "HOME", "XDG_RUNTIME_DIR"), str(folder)),
            **{
                name: value
                for name, value in os.environ.items()
                if name.startswith(("OPENBLAS", "OMP_", "OGR_SQLITE", "MALLOC_"))
            },
        }

    def add_plugin(self, plugin_zip, *, enabled=True):
        with ZipFile(plugin_zip) as archive:
            archive.extractall(self.packages / "plugins")
        self._settings.write_text(f"{_SETTINGS}wsnplan={str(enabled).lower()}\n")

    def add_dependencies(self):
        for package in PACKAGES.iterdir():
            (self.packages / package.name).symlink_to(package)

    def process(self, *arguments):
        return self._run(PROCESS, *arguments)

    def run(self, algorithm, **parameters):
        """Start a qgis_process for it, which takes seconds."""
        return self.process("run", algorithm, *(f"--{name}={value}" for name, value in parameters.items()))

    def call(self, algorithm, **parameters):
        """Run it, with its parameters as text, in a QGIS that tests share. Gives `results`, `log` and `error`."""
        texts = {name: str(value) for name, value in parameters.items()}
        return SimpleNamespace(**self.headless("server", "call", algorithm, texts))

    def python(self, *arguments):
        return self._run(PYTHON, *arguments)

    def shell(self, script):
        """Run lines from the manual."""
        return self._run("/bin/bash", "-euc", f'qgis_process() {{ {PROCESS} "$@"; }}\n{script}')

    def headless(self, module, function, *arguments):
        """Call a function of a module in `inside/` in QGIS's Python."""
        server = self._server("headless", lambda: ([PYTHON, INSIDE / "server.py"], {}))
        return server.ask(module, function, arguments)

    def in_window(self, module, function, *arguments):
        """The same, in the desktop program."""

        def desktop():
            flags = ["--nologo", "--noversioncheck", "--profiles-path", self._folder, "--code", INSIDE / "server.py"]
            return [DESKTOP, *flags], {"QT_QPA_PLATFORM": "xcb", "DISPLAY": self._display()}

        return self._server("window", desktop).ask(module, function, arguments)

    def close_window(self):
        """End the desktop program and delete its temporary files, as closing it does. The next call starts it anew."""
        temporary = self.in_window("desktop", "temporary_folder")
        self._servers["window"].stop()
        shutil.rmtree(temporary)

    def _server(self, name, command):
        if name not in self._servers or self._servers[name].has_ended:
            words, environment = command()
            environment = self._environment | environment
            environment["PYTHONPATH"] = os.pathsep.join(filter(None, [str(INSIDE), environment.get("PYTHONPATH")]))
            self._servers[name] = _Server(words, environment, self._folder / f"{name}.log")
            self.callback(self._servers[name].stop)
        return self._servers[name]

    def _display(self):
        if not shutil.which("Xvfb"):
            pytest.skip("Xvfb is not installed: run make qgis")
        command = ["Xvfb", "-displayfd", "1", "-screen", "0", "1360x860x24", "-nolisten", "tcp"]
        screen = self.enter_context(subprocess.Popen(command, stdout=subprocess.PIPE, text=True))
        self.callback(screen.terminate)
        return f":{screen.stdout.readline().strip()}"

    def _run(self, *command):
        return subprocess.run(command, env=self._environment, capture_output=True, text=True, timeout=_PATIENCE)


class _Server:
    """A process that runs `inside/server.py`."""

    def __init__(self, command, environment, log):
        self._log, pipe = log, subprocess.PIPE
        with log.open("w") as errors:
            self._process = subprocess.Popen(
                command, env=environment, cwd=log.parent, stdin=pipe, stdout=pipe, stderr=errors, text=True
            )

    @property
    def has_ended(self):
        return self._process.poll() is not None

    def ask(self, module, function, arguments):
        __tracebackhide__ = True
        watchdog = Timer(_PATIENCE, self._process.send_signal, [signal.SIGABRT])  # which leaves a traceback in the log
        watchdog.start()
        try:
            request = json.dumps([module, function, arguments, Path.cwd()], default=str)
            print(request, file=self._process.stdin, flush=True)
            reply = next((line for line in self._process.stdout if line.startswith("reply ")), None)
        finally:
            watchdog.cancel()
        assert reply, f"QGIS ended with status {self._process.wait()}:\n{self._log.read_text()}"
        value, failure = json.loads(reply.removeprefix("reply "))
        assert not failure, failure
        return value

    def stop(self):
        if not self._process.stdin.closed:
            self._process.kill()
            self._process.communicate()
