"""Run Bandit on the plugin's zip, as the QGIS plugin repository does, with every rule and no exemption."""

import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from zipfile import ZipFile

from scripts.build_plugin import build_plugin


def scan_plugin() -> int:
    """Print the findings, and return Bandit's exit status."""
    with TemporaryDirectory() as folder:
        build_plugin(path := Path(folder) / "wsnplan.zip")
        with ZipFile(path) as archive:
            archive.extractall(folder)
        command = [sys.executable, "-m", "bandit", "--quiet", "--ignore-nosec", "--recursive", "wsnplan"]
        return subprocess.run(command, cwd=folder, check=False).returncode


if __name__ == "__main__":
    sys.exit(scan_plugin())
