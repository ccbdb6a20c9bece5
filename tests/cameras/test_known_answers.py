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
from wsnplan.model.camera import Camera, Requirement
from wsnplan.model.datasheet import Resolution, as_resolution
from wsnplan.model.lens import pinhole, typical_lens
from wsnplan.sensing.frustum import on_level_ground, traced


def on_the_axis(**options):
    """The nearest and the farthest point that a camera which faces north covers straight ahead."""
    plan = wsnplan.evaluate(layer(square(100)), nodes=points((0, 0), azimuth=[0]), wired=True, **options)
    axis = plan.footprints.union_all().intersection(shapely.LineString(ORIGIN + np.array([(0, -99), (0, 99)])))
    return np.array(axis.bounds[1::2]) - ORIGIN[1]


@pytest.mark.parametrize(("lens", "metres"), [({"lens": "pinhole"}, 43), ({"vfov": 55}, 65), ({}, 64)])
def test_the_manuals_example_reaches_nearly_the_67_m_of_its_datasheet(lens, metres):
    near, far = on_the_axis(camera="2688x1520", fov=103, tilt=0, mount_height=1, **lens)
    assert near == pytest.approx(0, abs=1e-5)
    assert round(far) == metres


def test_the_datasheets_vertical_angle_sets_the_blind_zone():
    near, far = on_the_axis(camera="2688x1520", fov=103, vfov=55, mount_height=7, tilt=45)
    assert [near, far] == pytest.approx(6 / np.tan(np.radians([45 + 27.5, 45 - 27.5])), rel=1e-4)


def test_the_blind_zone_and_the_far_limit():
    half = math.degrees(math.atan(9 / 16))
    camera = {"camera": "1920x1080", "fov": 90, "mount_height": 7, "lens": "pinhole"}
    assert on_the_axis(**camera, tilt=20) == pytest.approx(
        [6 / math.tan(math.radians(20 + half)), (38.4**2 - 36) ** 0.5]
    )
    assert on_the_axis(**camera, tilt=50)[1] == pytest.approx(6 / math.tan(math.radians(50 - half)))
    assert on_the_axis(**camera, tilt=20, sensing_range=15, margin=0.2)[1] == pytest.approx(12)
    assert on_the_axis(**camera, tilt=90) == pytest.approx([-6 * 9 / 16, 6 * 9 / 16])


def test_faces_are_not_counted_from_steeply_above():
    camera = {"camera": "1920x1080", "fov": 90, "tilt": 30, "pixel_density": "recognise", "lens": "pinhole"}
    assert on_the_axis(**camera) == pytest.approx([2 * 3**0.5, (7.68**2 - 4) ** 0.5], rel=1e-3)
    assert on_the_axis(**camera, max_depression=45)[0] == pytest.approx(2, rel=1e-3)


@seeded(25)
@given(
    st.sampled_from([pinhole, typical_lens]),
    *(st.floats(2, 175), st.sampled_from([300, 1080, 3000]), st.floats(-90, 90), st.floats(-0.9, 0.9), st.floats(0, 3)),
)
def test_no_footprint_exceeds_the_area_that_the_lower_bound_takes(lens, fov, height, tilt, share, slope):
    camera, need = Camera.of(Resolution(1920, height), lens(fov, height / 1920), 25, None, None), Requirement(25, 90)
    drop = share * camera.reach
    level = on_level_ground(camera, need, tilt, drop)

    def over(rise):
        return traced(camera, need, lambda at: camera.margin(need, np.array(tilt), at, rise(at)), np.inf)

    # Ground that lies along the far end of the view, or on a slope, takes more of the map.
    bowl = over(lambda at: -0.999 * np.sqrt(np.maximum(camera.reach**2 - abs(at) ** 2, 0)))
    sloping = over(lambda at: slope * at.real - drop)
    assert max(level.area, bowl.area, sloping.area) <= camera.area
    flat = over(lambda at: np.full(at.shape, -drop))
    assert flat.symmetric_difference(level).area <= 0.003 * max(level.area, 0.1 * camera.area)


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
