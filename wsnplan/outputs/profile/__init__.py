"""The side view of a link, from a plan file alone."""

from pathlib import Path

from wsnplan.errors import InputError
from wsnplan.gis.port import Gis
from wsnplan.outputs.export.field_plan import FieldPlan
from wsnplan.outputs.files import replacing
from wsnplan.outputs.plan_file import PlanData
from wsnplan.outputs.profile.profiler import Profiler

PROFILE_SUFFIXES = (".png",)


def write_profile(
    gis: Gis, data: PlanData, path: Path, from_id: object, to_id: object, *, overwrite: bool = False
) -> tuple[list[str], list[str]]:
    """Draw the route between two nodes. Returns what the picture says in words, and any warnings."""
    plan = FieldPlan(gis, data)
    profile = Profiler(plan).of_route(from_id, to_id)
    try:
        from wsnplan.outputs.profile.picture import save_profile
    except ModuleNotFoundError as missing:
        raise InputError(
            f"A picture needs the Python package {missing.name}: install it, or see the profile in a report."
        ) from missing
    with replacing(path, overwrite=overwrite) as draft:
        save_profile(profile, draft)
    return [profile.title, *profile.sentences], plan.warnings
