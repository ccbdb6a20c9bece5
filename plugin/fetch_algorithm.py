"""wsnplan:fetch."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import qgis.utils
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCsException,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingParameterFileDestination,
    QgsProject,
)

from wsnplan.errors import InputError
from wsnplan.model.declaration import Option
from wsnplan.model.values import Flag
from wsnplan.options import OPTIONS
from wsnplan.options.fetch import FETCH_OPTIONS, parse_fetch_settings

from .algorithm import Algorithm, in_qgis_terms
from .help import help_url
from .job_algorithm import progress_of
from .origins import files_in_use
from .parameters import Parameters, Values, definitions, described

_OWN = (
    replace(
        OPTIONS["boundary"],
        name="area",
        label="Area (the map's view, if not set)",
        help="A layer with the site's boundary. Draw the area makes one. A script may give west,south,east,north.",
        required=False,
    ),
    Option("elevation", Flag(), False, "Fetch an elevation model too", "It is a download of up to about 50 MB a tile."),
    Option("load", Flag(), False, "Load the layers", "Add them to the project.", "Site", advanced=True, suggested=True),
)
_OPTIONS: Mapping[str, Option] = {each.name: replace(each, group="Site") for each in (*_OWN, *FETCH_OPTIONS.values())}


class FetchAlgorithm(Algorithm):
    def name(self) -> str:
        return "fetch"

    def displayName(self) -> str:
        return "Start a site"

    def shortHelpString(self) -> str:
        return (
            "Fetches the buildings, roads, trees, water and lamps of a site from OpenStreetMap.\n"
            "Zoom the map to the site, or draw its area, and press Run. The layers are saved to one file and loaded, "
            "and the dialogs that plan then open with them chosen.\n"
            "This is the only algorithm of wsnplan that uses the network. It contacts the addresses in the fields, "
            "with the network settings of QGIS. An area may have 100 km².\n"
            "The elevation model has pixels of 30 m, and includes roofs and trees, which a plan takes out of it."
        )

    def helpUrl(self) -> str:
        return help_url(self, "Your own site, and two alternatives")

    def worded(self, message: object) -> str:
        return in_qgis_terms(message, _OPTIONS.values())

    def createCustomParametersWidget(self, parent: Any = None) -> Any:
        try:
            from .fetch_dialog import FetchDialog
        except ImportError:  # as for the other algorithms
            return None
        return FetchDialog(self, parent)

    def initAlgorithm(self, configuration: Parameters | None = None) -> None:
        for definition in definitions(_OPTIONS, is_short=True):
            self.addParameter(definition)
        output = QgsProcessingParameterFileDestination("OUTPUT", "File for the map", "GeoPackage (*.gpkg)")
        self.addParameter(described(output, "It gets the layers boundary, buildings, roads, trees, water and lamps."))
        dem = QgsProcessingParameterFileDestination(
            "DEM", "File for the elevation model", "GeoTIFF (*.tif)", optional=True, createByDefault=False
        )
        self.addParameter(described(dem, "Without it, an elevation model that is asked for is saved beside the map."))

    def checkParameterValues(self, parameters: Parameters, context: QgsProcessingContext) -> tuple[bool, str]:
        """QGIS's own check would refuse an area in degrees. The run names any fault."""
        return True, ""

    def prepareAlgorithm(
        self, parameters: Parameters, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> bool:
        self._in_use = files_in_use(context.project())
        try:
            self._values = Values(self, parameters, context).of(_OPTIONS)
            self._settings = parse_fetch_settings({name: self._values[name] for name in FETCH_OPTIONS})
            areas = _OPTIONS["area"].kind.parse(self._values["area"], "The area")
            self._area = areas[0] if areas else _view()
        except InputError as error:
            problem = self.worded(error)
        else:
            return True
        raise QgsProcessingException(problem)

    def work(
        self, parameters: Parameters, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> Parameters:
        from wsnplan.fetching import fetch
        from wsnplan.outputs.files import unused_name

        from .destinations import Destinations
        from .qgis_gis import QgisGis
        from .qgis_web import QgisWeb

        destinations = Destinations(parameters, context, feedback, self._in_use)
        if not (chosen := self.parameterAsFileOutput(parameters, "OUTPUT", context)):
            raise InputError("The file for the map is missing: give OUTPUT.")
        output, dem = destinations.free(Path(chosen)), None
        if destinations.place("DEM"):
            dem = destinations.free(Path(self.parameterAsFileOutput(parameters, "DEM", context)))
        elif self._values["elevation"]:
            dem = output.with_name(f"{output.stem} elevation.tif")
            dem = unused_name(dem) if dem.exists() else dem
        job = self._area, output, dem, self._settings, progress_of(feedback), feedback.pushInfo
        fetched = fetch(QgisGis(context.transformContext()), QgisWeb(), *job, overwrite=True)
        for warning in fetched.warnings:
            feedback.pushWarning(self.worded(warning))
        for line in (*fetched.in_words(), f"Map: {output}"):
            feedback.pushInfo(line)
        feedback.setProgress(100)
        self._files = output, dem
        return {"OUTPUT": str(output)} | ({"DEM": str(dem)} if dem else {})

    def postProcessAlgorithm(self, context: QgsProcessingContext, feedback: QgsProcessingFeedback) -> Parameters:
        if self._values["load"] and context.project() and hasattr(self, "_files"):
            from .site_layers import load_site

            load_site(context.project(), *self._files)
            feedback.pushInfo("The site is loaded. To plan on it, choose a dialog in Plugins > wsnplan.")
        return {}


def _view() -> tuple[float, float, float, float]:
    if not qgis.utils.iface:
        raise InputError("The area is missing: give a layer, or west,south,east,north in degrees.")
    canvas, degrees = qgis.utils.iface.mapCanvas(), QgsCoordinateReferenceSystem("EPSG:4326")
    crs = canvas.mapSettings().destinationCrs()
    try:
        view = QgsCoordinateTransform(crs, degrees, QgsProject.instance()).transformBoundingBox(canvas.extent())
    except QgsCsException:
        view = None
    if view is None or view.isEmpty() or not crs.isValid():
        raise InputError("The map shows no place on Earth: zoom it to your site, or choose a layer as the area.")
    return view.xMinimum(), view.yMinimum(), view.xMaximum(), view.yMaximum()
