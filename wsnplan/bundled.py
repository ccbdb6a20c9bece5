"""Files that ship with the package."""

from configparser import ConfigParser
from pathlib import Path


def bundled(name: str) -> Path:
    """Find a file that lies inside the package once built, and beside it in a clone."""
    package = Path(__file__).resolve().parent
    return package / name if (package / name).exists() else package.parent / name


def _version() -> str:
    metadata = ConfigParser()
    metadata.read(bundled("metadata.txt"), encoding="utf-8")
    return metadata["general"]["version"]


VERSION = _version()
SAMPLE = bundled("sample_data") / "kaisaniemi.gpkg"
VALLEYS, VALLEYS_DEM = SAMPLE.with_name("valleys.gpkg"), SAMPLE.with_name("valleys.tif")
WATER_METERS = SAMPLE.with_name("water_meters.gpkg")
TUTORIAL_LAYERS = SAMPLE.with_name("tutorials.gpkg")
