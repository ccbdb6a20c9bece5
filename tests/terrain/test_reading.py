import re

import geopandas as gpd
import numpy as np
import pytest
import rasterio
import shapely

import wsnplan
from tests.maps import CRS, ORIGIN, RANGES, layer, points, square
from tests.terrain.models import write_model
from wsnplan.inputs.lengths import as_height

NODES = [(-70, 20), (0, 0), (55, -60), (12, 90)]
US_FOOT = 1200 / 3937
IN_FEET = "+proj=utm +zone=35 +datum=WGS84 +units=us-ft"


def slope(x, y):
    return 100 + 0.2 * x - 0.05 * y


TRUE = [slope(*xy) for xy in NODES]


def judged(dem, **options):
    return wsnplan.evaluate(
        layer(square(100)), points(*NODES, role=["sink"] * 4, senses=[True] * 4), dem=dem, **RANGES, **options
    )


@pytest.mark.parametrize(
    ("saved", "options", "warning"),
    [
        ({"crs": "EPSG:4326", "pixel": (1e-4, 6e-5)}, {}, None),
        ({"crs": "EPSG:3857", "pixel": (12, 12)}, {}, None),
        ({"crs": "EPSG:3035", "pixel": (3, 7)}, {}, None),
        ({"stored": lambda z: (z - 40) / 0.01, "scale": (0.01, 40), "dtype": "int16", "nodata": -1}, {}, None),
        ({"stored": lambda z: z / 0.3048, "unit": "ft"}, {}, None),
        ({"stored": lambda z: z / US_FOOT, "crs": f"{CRS}+6360"}, {}, None),
        ({"stored": lambda z: z / 0.3048}, {"dem_unit": "ft"}, None),
        ({"stored": lambda z: z / 0.3048}, {"height_unit": "ft"}, "read as feet"),
        ({"stored": lambda z: z / US_FOOT, "crs": IN_FEET, "pixel": (15, 15)}, {}, "read as feet"),
        ({"crs": IN_FEET, "pixel": (15, 15), "unit": "metre"}, {}, None),
        ({"crs": IN_FEET, "pixel": (15, 15)}, {"dem_unit": "m"}, None),
        ({"unit": "K"}, {}, "unit as 'K'"),
        ({"pixel": (30, 30)}, {}, "pixels of 30 m, which is coarse beside a sensing range of 30 m"),
    ],
)
def test_a_model_gives_the_same_ground_however_it_was_saved(tmp_path, saved, options, warning):
    plan = judged(write_model(tmp_path / "höjd modell.tif", slope, **saved), **options)
    assert plan.sensors.ground_m.tolist() == pytest.approx(TRUE, abs=0.01)
    assert [warning in text for text in plan.summary["warnings"]] == [True] * bool(warning)


@pytest.mark.parametrize("axes", [(5, 0, 0, 5), (4, 3, 3, -4)], ids=["south up", "turned"])
def test_a_model_need_not_lie_north_up(tmp_path, axes):
    axes = np.reshape(axes, (2, 2))
    corner = -axes @ (50, 50)
    x, y = np.einsum("ij,jrc->irc", axes, np.indices((100, 100))[::-1] + 0.5) + corner[:, None, None]
    place = rasterio.Affine(*np.column_stack([axes, corner + ORIGIN]).ravel())
    with rasterio.open(tmp_path / "dem.tif", "w", "GTiff", 100, 100, 1, CRS, place, "float32") as raster:
        raster.write(slope(x, y), 1)
    with rasterio.open(tmp_path / "dem.tif") as opened:
        assert judged(opened).sensors.ground_m.tolist() == pytest.approx(TRUE, abs=0.002)


@pytest.mark.parametrize(("mark", "nodata"), [(-9999, -9999), (np.nan, None), (-32768, None), (0, 0)])
def test_small_holes_are_filled_and_counted(tmp_path, mark, nodata):
    def holed(x, y):
        return np.where((abs(x - 5) < 12) & (abs(y) < 12), mark, slope(x, y))

    plan = judged(write_model(tmp_path / "dem.tif", holed, nodata=nodata))
    assert plan.sensors.ground_m.tolist() == pytest.approx(TRUE, abs=0.02)
    assert re.search("no data in 25 pixels.*filled", plan.summary["warnings"][0])


def test_a_model_that_was_clipped_to_the_site_will_do(tmp_path):
    assert judged(write_model(tmp_path / "dem.tif", slope, half=95)).sensors.ground_m.tolist() == pytest.approx(TRUE)


def test_a_large_hole_is_refused_unless_it_is_water(tmp_path):
    dem = write_model(tmp_path / "dem.tif", lambda x, y: np.where((x > 20) & (y > 0), np.nan, slope(x, y)))
    with pytest.raises(wsnplan.InputError, match=r"no data for 19% of the site, as at 27\.00"):
        judged(dem)
    assert "filled" in judged(dem, water=layer(shapely.box(20, 0, 200, 200))).summary["warnings"][0]


@pytest.mark.parametrize(("east", "verb"), [(5000, "misses"), (0, "covers only part of")])
def test_a_model_that_misses_the_site_gives_both_extents(tmp_path, east, verb):
    place = rasterio.Affine(5, 0, ORIGIN[0] + east, 0, -5, ORIGIN[1] + 200)
    with pytest.raises(wsnplan.InputError) as error:
        judged(write_model(tmp_path / "dem.tif", slope, transform=place))
    assert f"{verb} the site" in str(error.value)
    assert f"x {500_000 + east} to {500_405 + east}, y 6669795 to 6670200 in {CRS} (longitude 27." in str(error.value)
    assert "x 499900 to 500100, y 6669900 to 6670100" in str(error.value)


@pytest.mark.filterwarnings("ignore:.*(geotransform|identity)")
def test_what_is_no_elevation_model_is_named(tmp_path):
    (tmp_path / "text.tif").write_text("no raster")
    place = rasterio.Affine(50, 0, ORIGIN[0] - 250, 0, -50, ORIGIN[1] + 250)
    for name, bands, crs, transform in ("photo", 3, CRS, place), ("bare", 1, None, place), ("lost", 1, CRS, None):
        with rasterio.open(tmp_path / f"{name}.tif", "w", "GTiff", 10, 10, bands, crs, transform, "uint8") as raster:
            raster.write(np.full((bands, 10, 10), 7))
    causes = {
        "none": "no such file",
        "text": "not a raster",
        "photo": "picture",
        "bare": "assume_crs",
        "lost": "where",
    }
    for name, cause in causes.items():
        with pytest.raises(wsnplan.InputError, match=f"{name}.tif.*{cause}"):
            judged(tmp_path / f"{name}.tif")
    assert set(judged(tmp_path / "bare.tif", assume_crs=CRS).sensors.ground_m) == {7}


def test_only_the_window_is_read(tmp_path):
    """The whole of this would take 16 terabytes."""
    write_model(tmp_path / "clip.tif", slope)
    first = 1_000_000
    (tmp_path / "world.vrt").write_text(
        f"""<VRTDataset rasterXSize="{2 * first}" rasterYSize="{2 * first}"><SRS>{CRS}</SRS>
        <GeoTransform>{ORIGIN[0] - 202.5 - 5 * first}, 5, 0, {ORIGIN[1] + 202.5 + 5 * first}, 0, -5</GeoTransform>
        <VRTRasterBand dataType="Float32"><SimpleSource><SourceFilename relativeToVRT="1">clip.tif</SourceFilename>
        <SrcRect xOff="0" yOff="0" xSize="81" ySize="81"/><DstRect xOff="{first}" yOff="{first}" xSize="81" ySize="81"/>
        </SimpleSource></VRTRasterBand></VRTDataset>"""
    )
    assert judged(tmp_path / "world.vrt").sensors.ground_m.tolist() == pytest.approx(TRUE)


def test_a_window_of_too_many_pixels_is_thinned_with_a_warning(tmp_path, monkeypatch):
    monkeypatch.setattr("wsnplan.inputs.rasters.elevation._MOST_PIXELS", 10_000)
    plan = judged(write_model(tmp_path / "dem.tif", slope, pixel=(1, 1)))
    assert plan.sensors.ground_m.tolist() == pytest.approx(TRUE, abs=0.002)
    assert "one in 3 each way" in plan.summary["warnings"][0]


@pytest.mark.parametrize(
    ("value", "metres"),
    [
        *[(twelve, 12) for twelve in (12, 12.0, "12", " 12 m ", "12M", "12 meters", "12.", "1200 cm", "1.2e1")],
        *[(half, 12.5) for half in ("12,5", "12,50 m", "12.5m")],
        *[(feet, 12.192) for feet in ("40 ft", "40ft.", "40'", "40 Feet", "39'12\"")],
        *[(unknown, None) for unknown in (None, "", "tall", "1;6", "10-12", "1,200", -4, "nan", np.inf, True, "12 kg")],
    ],
)
def test_heights_are_read_as_people_write_them(value, metres):
    assert as_height(value) == pytest.approx(metres)


def test_unknown_heights_are_endless_and_counted(tmp_path):
    houses = layer(
        *[shapely.box(x, 20, x + 5, 25) for x in range(0, 70, 10)], H=["30", "3 m", "10,5", None, "", "0", "?"]
    )
    plan = judged(None, buildings=houses, trees=points((-20, -20)), height_field="h", height_unit="ft")
    plan.save(tmp_path / "plan.gpkg")
    heights = gpd.read_file(tmp_path / "plan.gpkg", layer="site").query("kind == 'buildings'").height_m
    assert heights.fillna(-1).tolist() == pytest.approx([9.144, 3, 3.2004, -1, -1, -1, -1])
    counts = [
        re.search(r"(\w+) GeoDataFrame>: (\d) .*infinitely tall", text).groups() for text in plan.summary["warnings"]
    ]
    assert counts == [("buildings", "4"), ("trees", "1")]


def test_options_that_cannot_work_are_pointed_out():
    with pytest.raises(wsnplan.InputError, match=r"height_field is hight.*fields \(height\)"):
        judged(None, buildings=layer(square(5), height=[3]), height_field="hight")
    with pytest.raises(wsnplan.InputError, match="feature 2, has the mount_height 'high'"):
        wsnplan.evaluate(layer(square(50)), points((0, 0), (5, 5), mount_height=["4", "high"]), **RANGES)
    assert judged(None, mount_height=10).summary["warnings"] == [
        "mount_height changes no figure without dem, height_field, default_height or frequency."
    ]
