"""A layer that QGIS has open, in a form that a background task may read."""

from dataclasses import dataclass
from pathlib import Path

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeatureIterator,
    QgsFeatureRequest,
    QgsFields,
    QgsProcessingFeatureSource,
    QgsVectorLayer,
    QgsVectorLayerFeatureSource,
)


@dataclass(frozen=True)
class OpenLayer:
    name: str
    crs: QgsCoordinateReferenceSystem
    fields: QgsFields
    source: QgsProcessingFeatureSource | QgsVectorLayerFeatureSource
    uri: str

    @classmethod
    def of(cls, layer: QgsVectorLayer) -> "OpenLayer":
        return cls(layer.name(), layer.crs(), layer.fields(), QgsVectorLayerFeatureSource(layer), layer.source())

    @property
    def path(self) -> Path:
        """The file that it is read from, if it has one."""
        return Path(self.uri.split("|")[0])

    def features(self) -> QgsFeatureIterator:
        if isinstance(self.source, QgsProcessingFeatureSource):  # which would refuse shapes that we can repair
            return self.source.getFeatures(
                QgsFeatureRequest(), QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
            )
        return self.source.getFeatures()


def crs_definition(crs: QgsCoordinateReferenceSystem) -> str:
    """An authority's code, or WKT for a CRS that only this user's QGIS has a code for."""
    code: str = crs.authid()
    is_public = code and not code.startswith("USER:")
    return code if is_public else str(crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED))
