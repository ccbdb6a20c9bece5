"""A layer that QGIS has open, in a form that a background task may read."""

from dataclasses import dataclass
from pathlib import Path

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeatureIterator,
    QgsFeatureRequest,
    QgsFields,
    QgsProcessingFeatureSource,
    QgsRectangle,
    QgsVectorLayer,
    QgsVectorLayerFeatureSource,
    QgsWkbTypes,
)


@dataclass(frozen=True)
class OpenLayer:
    name: str
    crs: QgsCoordinateReferenceSystem
    fields: QgsFields
    source: QgsProcessingFeatureSource | QgsVectorLayerFeatureSource
    uri: str
    count: int = 0  # of the features that it must give, where that is known
    is_spatial: bool = True
    subset: str | None = None

    @classmethod
    def of(cls, layer: QgsVectorLayer) -> "OpenLayer":
        # A shapefile's count takes in deleted records, and a database's may be an estimate.
        is_counted = layer.providerType() == "ogr" and layer.storageType() in ("GPKG", "FlatGeobuf", "GeoJSON")
        count, source = layer.featureCount() if is_counted else 0, QgsVectorLayerFeatureSource(layer)
        # QGIS takes a layer of collections for a table, and gives it no CRS.
        is_spatial = layer.wkbType() != QgsWkbTypes.Type.NoGeometry
        crs = layer.crs() if layer.isSpatial() else layer.dataProvider().crs()
        return cls(
            layer.name(), crs, layer.fields(), source, layer.source(), count, is_spatial, layer.subsetString() or None
        )

    @property
    def path(self) -> Path:
        """The file that it is read from, if it has one."""
        return Path(self.uri.split("|")[0])

    def features(self, box: tuple[float, float, float, float] | None, most: int | None) -> QgsFeatureIterator:
        request = QgsFeatureRequest().setLimit(-1 if most is None else most)
        if box is not None:
            request.setFilterRect(QgsRectangle(*box))
        if isinstance(self.source, QgsProcessingFeatureSource):  # which would refuse shapes that we can repair
            return self.source.getFeatures(request, QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks)
        return self.source.getFeatures(request)


def crs_definition(crs: QgsCoordinateReferenceSystem) -> str:
    """An authority's code, or WKT for a CRS that is local or that only this user's QGIS has a code for."""
    code: str = crs.authid()
    is_public = code and not code.startswith("USER:") and not crs.toWkt().startswith("LOCAL_CS")
    return code if is_public else str(crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED))
