"""Write the zip for QGIS's Install from ZIP: the wheel's package folder, less the command line."""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from zipfile import ZIP_DEFLATED, ZipFile

from hatchling.builders.wheel import WheelBuilder

ROOT = Path(__file__).resolve().parent.parent
# QGIS runs none of these, and its plugin repository refuses the pickles that batches send to their workers.
_LEFT_OUT = ("wsnplan/__main__.py", "wsnplan/cli/", "wsnplan/batch/")


def build_plugin(target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory() as folder:
        (wheel,) = WheelBuilder(str(ROOT)).build(directory=folder, versions=["standard"])
        with ZipFile(wheel) as source, ZipFile(target, "w", ZIP_DEFLATED) as plugin:
            for member in source.infolist():
                if member.filename.startswith("wsnplan/") and not member.filename.startswith(_LEFT_OUT):
                    plugin.writestr(member, source.read(member))


if __name__ == "__main__":
    path = Path(sys.argv[1]) if len(sys.argv) > 1 else ROOT / "dist" / "wsnplan.zip"
    build_plugin(path)
    print(f"Written: {path}")
