"""A plan in the formats that other people use."""

from pathlib import Path

from wsnplan.errors import InputError
from wsnplan.export.geojson import to_geojson
from wsnplan.gis.output import replacing
from wsnplan.gis.plan_file import PlanData
from wsnplan.gis.port import Gis

EXPORT_SUFFIXES = (".geojson", ".png")


def export(gis: Gis, plan: PlanData, path: Path, layer: str | None = None) -> None:
    """Write one layer as GeoJSON, `sensors` by default, or the whole plan as a picture."""
    on_map = [name for name, found in plan.layers.items() if found.shapes is not None]
    if layer is not None and layer not in on_map:
        raise InputError(f"--layer is {layer}, which this plan does not have: choose from {', '.join(on_map)}.")
    with replacing(path) as draft:
        if draft.suffix == ".png":
            _save_picture(plan, draft)
        else:
            draft.write_text(to_geojson(gis, plan.layers[layer or "sensors"]), encoding="utf-8")


def _save_picture(plan: PlanData, path: Path) -> None:
    try:
        from wsnplan.export.picture import save_picture
    except ModuleNotFoundError as missing:
        raise InputError(
            f"A picture needs the Python package {missing.name}: install it, or export GeoJSON."
        ) from missing
    save_picture(plan, path)
