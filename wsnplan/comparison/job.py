"""Which kind of job a comparison repeats."""

from dataclasses import replace

import shapely

from wsnplan.errors import InputError
from wsnplan.gis.port import Gis
from wsnplan.inputs.sources import read_source
from wsnplan.options import KINDS, OPTIONS, Settings, options_of


def as_job(gis: Gis, settings: Settings) -> Settings:
    """Return the settings with their kind of job, and refuse the options that it does not take."""
    swept = settings.sweep[0].lstrip("-").replace("-", "_") if settings.sweep else ""
    senses = settings.has_sensing_range or settings.methods or swept in ("range", "sensing_range")
    if settings.boundary and not settings.places and settings.job in (None, "relays") and not senses:
        layer = read_source(gis, settings.boundary[0], "The boundary", ("polygon", "line", "point"))
        if layer.shapes is not None and len(layer) and not (shapely.get_dimensions(layer.shapes) > 0).any():
            settings = replace(settings, boundary=(), places=settings.boundary)
    has_only_gateways = settings.has_link_budget and not (senses or settings.catalog or settings.existing)
    kind = KINDS[settings.job or ("relays" if settings.places else "gateways" if has_only_gateways else "plan")]
    if kind.connects_places and not settings.places:
        raise InputError("--job relays needs the places: give them in place of the boundary, or as --places.")
    taken = {*kind.options(OPTIONS), "job", "sweep", *["methods"] * kind.senses}
    for name in options_of("compare").keys() - taken:
        if getattr(settings, name) != OPTIONS[name].default or name == swept:
            raise InputError(f"{OPTIONS[name].flag} has no meaning for a job of {kind.name}: leave it out.")
    if not (kind.senses or settings.sweep):
        raise InputError(
            f"With no sensing range this is a job of {kind.name}, which has one method and so nothing to compare: "
            f"give --sensing-range, or a --sweep such as {kind.words.device}-height=5,10,20."
        )
    return replace(settings, kind=kind, job=kind.name)
