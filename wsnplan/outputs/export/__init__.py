"""A plan in the formats that other people use."""

from pathlib import Path

from wsnplan.errors import InputError
from wsnplan.gis.port import Gis
from wsnplan.outputs.export.csv_table import sheet_of, write_csv
from wsnplan.outputs.export.field_plan import FieldPlan
from wsnplan.outputs.export.geojson import to_geojson
from wsnplan.outputs.export.gpx import to_gpx
from wsnplan.outputs.export.kml import to_kml
from wsnplan.outputs.export.raster import write_geotiff
from wsnplan.outputs.files import replacing
from wsnplan.outputs.plan_file import PlanData
from wsnplan.progress import SILENT, Progress

EXPORT_SUFFIXES = (".geojson", ".gpx", ".kml", ".csv", ".tif", ".tiff", ".png")
_OF_ANY_LAYER = (".geojson", ".kml", ".csv")
_IN_LON_LAT = (".geojson", ".gpx", ".kml")


def export(
    gis: Gis,
    data: PlanData,
    path: Path,
    layer: str | None = None,
    progress: Progress = SILENT,
    *,
    overwrite: bool = False,
) -> list[str]:
    """Write the format that the path's suffix names, and return the warnings."""
    plan, suffix = FieldPlan(gis, data), path.suffix.lower()
    _check(plan, suffix, layer)
    warnings = plan.warnings
    with replacing(path, overwrite=overwrite) as draft:
        match suffix:
            case ".geojson":
                draft.write_text(to_geojson(plan, layer or "sensors"), encoding="utf-8")
            case ".gpx":
                draft.write_text(to_gpx(plan), encoding="utf-8")
            case ".kml":
                draft.write_text(to_kml(plan, layer), encoding="utf-8")
            case ".csv":
                write_csv(sheet_of(plan, layer or "sensors"), draft)
            case ".png":
                _save_picture(plan, draft)
            case _:
                warnings += write_geotiff(plan, draft, progress, only_signal=layer == "signal")
        progress.check()
    return warnings


def _check(plan: FieldPlan, suffix: str, layer: str | None) -> None:
    if layer is not None and layer not in plan.layers:
        raise InputError(f"--layer is {layer}, which this plan does not have: choose from {', '.join(plan.layers)}.")
    is_raster_of_signal = layer == "signal" and suffix in (".tif", ".tiff")
    if layer not in (None, "sensors") and suffix not in _OF_ANY_LAYER and not is_raster_of_signal:
        raise InputError(
            f"--layer is {layer}, but a {suffix} file has no choice of layers: "
            "leave it out, or export to .geojson, .kml or .csv."
        )
    if suffix in _IN_LON_LAT and not plan.is_on_earth:
        raise InputError(
            f"A {suffix} file needs longitude and latitude, and this plan is on a local grid with no place on Earth: "
            "export it to .csv, .tif or .png, or make a report."
        )


def _save_picture(plan: FieldPlan, path: Path) -> None:
    try:
        from wsnplan.outputs.export.picture import save_picture
    except ModuleNotFoundError as missing:
        raise InputError(
            f"A picture needs the Python package {missing.name}: install it, or make a report."
        ) from missing
    save_picture(plan, path)
