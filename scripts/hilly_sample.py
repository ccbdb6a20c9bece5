"""Make the hilly sample from the elevation model in matplotlib's sample data."""

from pathlib import Path

import numpy as np
import shapely
from matplotlib.cbook import get_sample_data

from wsnplan.api.geopandas_gis import GeopandasGis
from wsnplan.gis.port import WGS84, Crs, Layer

FOLDER = Path(__file__).parent.parent / "sample_data"
_PIXEL, _ROW, _COLUMN, _ROWS, _COLUMNS = 3 / 3600, 130, 150, 70, 90
_UTM, _SIZE = Crs("EPSG:32616", "EPSG:32616"), np.array([4000, 2500])


def main() -> None:
    gis, model = GeopandasGis(), np.load(get_sample_data("jacksboro_fault_dem.npz", asfileobj=False))
    heights = model["elevation"][_ROW : _ROW + _ROWS, _COLUMN : _COLUMN + _COLUMNS]
    west, north = model["xmin"] + _COLUMN * _PIXEL, model["ymin"] - _ROW * _PIXEL  # its ymin is the northern edge
    transform = west, _PIXEL, 0, north, 0, -_PIXEL
    gis.write_raster(FOLDER / "jacksboro.tif", {"elevation": heights}, transform, WGS84)
    middle = gis.transform(np.array([[west + _COLUMNS * _PIXEL / 2, north - _ROWS * _PIXEL / 2]]), WGS84, _UTM)[0]
    boundary = shapely.box(*(middle.round(-2) - _SIZE / 2), *(middle.round(-2) + _SIZE / 2))
    (FOLDER / "jacksboro.gpkg").unlink(missing_ok=True)
    gis.write_geopackage(FOLDER / "jacksboro.gpkg", [Layer("boundary", {}, np.array([boundary]), "Polygon", _UTM)])


if __name__ == "__main__":
    main()
