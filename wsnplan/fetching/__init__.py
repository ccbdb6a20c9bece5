"""`fetch`: a site's map from OpenStreetMap, and its elevation model. No other part of the core uses the network."""

import sqlite3
from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from wsnplan.fetching import elevation, overpass
from wsnplan.fetching.area import read_area
from wsnplan.fetching.map_layers import map_layers
from wsnplan.fetching.web import Service, Web
from wsnplan.gis.port import WGS84, Gis, Layer
from wsnplan.options.fetch import FetchSettings
from wsnplan.outputs.files import check_output, replacing
from wsnplan.outputs.plan_file import check_whole
from wsnplan.progress import Progress

_DEM_SUFFIXES = (".tif", ".tiff")
_NO_BUILDINGS = (
    "OpenStreetMap has no building here: check that against an aerial picture. A wood or a lake whose edge lies wholly "
    "outside the area is not fetched, and nor is the sea if no coast is in it."
)


@dataclass(frozen=True)
class Fetched:
    counts: dict[str, int]  # the features of each layer
    credits: list[str]
    warnings: list[str]

    def in_words(self) -> list[str]:
        counts = ", ".join(f"{name} {count:,}" for name, count in self.counts.items() if name != "boundary")
        return [f"Features: {counts}.", *(f"Credit: {credit}" for credit in self.credits)]


def fetch(
    gis: Gis,
    web: Web,
    area: object,
    output: Path,
    dem: Path | None,
    settings: FetchSettings,
    progress: Progress,
    tell: Callable[[str], object],
    *,
    overwrite: bool,
) -> Fetched:
    """Write the map to `output`, and the elevation model to `dem` if that is given, or else write nothing at all.

    `tell` is given each address before it is contacted, and each wait.
    """
    check_output(output, (".gpkg",), overwrite=overwrite, inputs=[area])
    if dem:
        check_output(dem, _DEM_SUFFIXES, overwrite=overwrite)
    site = read_area(gis, area, settings.assume_crs)
    with TemporaryDirectory(prefix="wsnplan-", ignore_cleanup_errors=True) as scratch:
        of_the_map = progress.span(0, 0.4 if dem else 0.9)
        service = Service(web, settings.overpass_url, "--overpass-url", of_the_map, tell)
        features = overpass.features_in(gis, service, site.box, Path(scratch))
        of_the_map.stage("Sorting the map", 0.9)
        layers = [site.layer, *map_layers(features, site.box)]
        credits, warnings = [overpass.CREDIT], [*site.warnings, *(f"The map: {each}." for each in features.warnings)]
        built = [layer for layer in layers if layer.name in ("buildings", "roads")]
        warnings += [] if len(built[0]) else [_NO_BUILDINGS]
        if dem:
            service = Service(web, settings.dem_url, "--dem-url", progress.span(0.4, 0.9), tell)
            model, notes = elevation.model_of(gis, service, site.box, built, Path(scratch))
            credits.append(elevation.CREDIT)
            warnings += notes
    progress.stage("Saving", 0.9)
    with ExitStack() as drafts:  # each takes its name only once both are whole
        if dem:
            draft = drafts.enter_context(replacing(dem, overwrite=overwrite))
            gis.write_raster(draft, {model.header.description: model.values}, model.own_header.transform, WGS84)
        _write_map(gis, drafts.enter_context(replacing(output, overwrite=overwrite)), layers)
        progress.check()
    return Fetched({layer.name: len(layer) for layer in layers}, credits, warnings)


def _write_map(gis: Gis, path: Path, layers: Sequence[Layer]) -> None:
    gis.write_geopackage(path, layers)
    try:
        with closing(sqlite3.connect(path)) as database, database:
            check_whole(database, layers)
            credit = "UPDATE gpkg_contents SET description = ? WHERE table_name <> 'boundary'"
            database.execute(credit, [overpass.CREDIT])
    except sqlite3.Error as cause:
        raise OSError(str(cause)) from cause
