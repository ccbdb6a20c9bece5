"""A raster layer that QGIS has open, in a form that a background task may read."""

from dataclasses import dataclass

from qgis.core import QgsCoordinateReferenceSystem, QgsRasterDataProvider, QgsRasterLayer


@dataclass(frozen=True)
class OpenRaster:
    name: str
    crs: QgsCoordinateReferenceSystem
    provider: QgsRasterDataProvider
    uri: str

    @classmethod
    def of(cls, layer: QgsRasterLayer) -> "OpenRaster":
        return cls(layer.name(), layer.crs(), layer.dataProvider().clone(), layer.source())
