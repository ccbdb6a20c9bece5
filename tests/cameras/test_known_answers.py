"""Single cameras against trigonometry, and the bound on a footprint's area against footprints."""

import math

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

import wsnplan
from tests.maps import ORIGIN, layer, points, square
from tests.sampling import seeded
from wsnplan.model.camera import Camera, Requirement, Resolution
from wsnplan.model.values import as_resolution
from wsnplan.sensing.frustum import on_level_ground, over_terrain


def on_the_axis(**options):
    """The nearest and the farthest point that a camera which faces north covers straight ahead."""
    plan = wsnplan.evaluate(layer(square(100)), nodes=points((0, 0), azimuth=[0]), wired=True, **options)
    axis = plan.footprints.union_all().intersection(shapely.LineString(ORIGIN + np.array([(0, -99), (0, 99)])))
    return np.array(axis.bounds[1::2]) - ORIGIN[1]


def test_the_manuals_example_reaches_43_m():
    near, far = on_the_axis(camera="2688x1520", fov=103, tilt=0, mount_height=1)
    assert near == pytest.approx(0, abs=1e-6)
    assert round(far) == 43


def test_the_blind_zone_and_the_far_limit():
    half = math.degrees(math.atan(9 / 16))
    camera = {"camera": "1920x1080", "fov": 90, "mount_height": 7}
    assert on_the_axis(**camera, tilt=20) == pytest.approx(
        [6 / math.tan(math.radians(20 + half)), (38.4**2 - 36) ** 0.5]
    )
    assert on_the_axis(**camera, tilt=50)[1] == pytest.approx(6 / math.tan(math.radians(50 - half)))
    assert on_the_axis(**camera, tilt=20, sensing_range=15, margin=0.2)[1] == pytest.approx(12)
    assert on_the_axis(**camera, tilt=90) == pytest.approx([-6 * 9 / 16, 6 * 9 / 16])


def test_faces_are_not_counted_from_steeply_above():
    camera = {"camera": "1920x1080", "fov": 90, "tilt": 30, "pixel_density": "recognise"}
    assert on_the_axis(**camera) == pytest.approx([2 * 3**0.5, (7.68**2 - 4) ** 0.5], rel=1e-3)
    assert on_the_axis(**camera, max_depression=45)[0] == pytest.approx(2, rel=1e-3)


@seeded(25)
@given(st.floats(2, 175), st.sampled_from([300, 1080, 3000]), st.floats(-90, 90), st.floats(-0.9, 0.9), st.floats(0, 3))
def test_no_footprint_exceeds_the_area_that_the_lower_bound_takes(fov, height, tilt, share, slope):
    camera, need = Camera.of(Resolution(1920, height), fov, 25, None, None), Requirement(25, 90)
    drop = share * camera.reach
    level = on_level_ground(camera, need, tilt, drop)
    # Ground that lies along the far end of the view, or on a slope, takes more of the map.
    bowl = over_terrain(
        camera, need, tilt, lambda at: -0.999 * np.sqrt(np.maximum(camera.reach**2 - abs(at) ** 2, 0)), 1e9
    )
    sloping = over_terrain(camera, need, tilt, lambda at: slope * at.real - drop, 1e9)
    assert max(level.area, bowl.area, sloping.area) <= camera.area
    traced = over_terrain(camera, need, tilt, lambda at: np.full(at.shape, -drop), 1e9)
    assert traced.symmetric_difference(level).area <= 0.003 * max(level.area, 0.1 * camera.area)


@seeded(60)
@given(
    st.integers(16, 20_000),
    st.integers(16, 20_000),
    st.sampled_from(["{}x{}", "{:,} (H) \u00d7 {:,} (V)", " {} X {} px"]),
)
def test_a_resolution_is_read_as_datasheets_write_it(width, height, form):
    assert as_resolution(form.format(width, height)) == as_resolution((width, height)) == (width, height)


@seeded(100)
@given(st.text("0123456789x, .-(h)p\u0663\u00b2", max_size=14))
def test_any_text_is_a_resolution_or_none(text):
    assert (found := as_resolution(text)) is None or as_resolution(str(found)) == found
