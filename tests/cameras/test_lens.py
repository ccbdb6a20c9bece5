"""Lenses against the angles that makers publish, and catalogues and inventories as people have them."""

import json
import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import wsnplan
from tests.cameras.projection import QUICK, Scene
from tests.maps import layer, points, square
from tests.sampling import seeded
from wsnplan.model.datasheet import Angles, Span, as_angles, as_resolution
from wsnplan.model.lens import listed_lens, typical_lens

SITE = layer(square(40))
WIDE, TALL = 9 / 16, 3 / 4
# Horizontal, vertical and diagonal degrees, and the image's proportions. A zoom lens is here with each of its ends.
# The typical lens was chosen on Hikvision's cameras, and so none of those is here.
PUBLISHED = {
    "Dahua IPC-HDBW2441E-S": [(102, 54, 121, WIDE), (84, 42, 101, WIDE)],
    "Dahua IPC-HFW2441S-S": [(95, 52, 114, WIDE), (78, 41, 94, WIDE)],
    "Dahua IPC-HFW1430DT-STW": [(90, 50, 107, WIDE), (76, 40, 92, WIDE)],
    "Dahua IPC-HFW2249S-S-IL": [(107, 56, 127, WIDE), (88, 44, 105, WIDE)],
    "Dahua IPC-HFW2441T-ZS": [(104, 54, 125, WIDE), (29, 16, 34, WIDE)],
    "Axis M2035-LE": [(101, 54, None, WIDE), (39, 22, None, WIDE)],
    "Axis M2036-LE": [(130, 71, None, WIDE), (109, 81, None, TALL)],
    "Axis M3098-LV": [(124, 66, None, WIDE)],
    "Axis P3265-LVE": [(100, 53, None, WIDE), (36, 20, None, WIDE), (35, 19, None, WIDE), (15, 9, None, WIDE)],
    "Axis P1465-LE": [(117, 59, None, WIDE), (37, 20, None, WIDE), (11, 6, None, WIDE)],
    "Axis P1467-LE": [(106, 78, None, TALL), (38, 29, None, TALL)],
    "Axis P1468-LE": [(108, 58, None, WIDE), (49, 27, None, WIDE)],
    "3xLOGIC VA-2MB-OD-RIWH-02": [(86, 46.8, 99.8, WIDE)],
    "3xLOGIC VX-2M-OD-RIAWH": [(96, 51, 113, WIDE), (35, 20, 41, WIDE)],
    "3xLOGIC VX-5M4-MD-IAW": [(82.3, 58.8, 106.6, TALL)],
}
LENSES = [lens for lenses in PUBLISHED.values() for lens in lenses]


def test_the_typical_lens_is_near_real_ones_and_errs_on_the_small_side():
    excess = np.array([typical_lens(fov, aspect).vfov - vfov for fov, vfov, _, aspect in LENSES])
    assert len(LENSES) == 30
    assert (excess <= 0).sum() >= 27
    assert excess.max() < 1
    assert excess.min() > -6


def test_two_angles_of_a_datasheet_give_its_third():
    errors = [
        2 * math.degrees(listed_lens(fov, vfov, aspect).widest) / diagonal - 1
        for fov, vfov, diagonal, aspect in LENSES
        if diagonal
    ]
    assert np.median(np.abs(errors)) < 0.02
    assert max(map(abs, errors)) < 0.1
    assert all(listed_lens(fov, vfov, aspect).vfov == vfov for fov, vfov, _, aspect in LENSES)


@pytest.mark.parametrize("vfov", [20, 85, 122])
def test_a_vertical_angle_that_no_lens_has_is_refused(vfov):
    with pytest.raises(wsnplan.InputError, match=f"No lens has a vertical angle of {vfov} .* allows 47 to 76"):
        wsnplan.plan(SITE, camera="2688x1520", fov=103, vfov=vfov, wired=True)


@pytest.mark.parametrize(
    ("text", "read"),
    [
        ("86 horizontal, 46.8 vertical, 99.8 diagonal", "86 horizontal, 46.8 vertical"),
        ("2.8 mm, horizontal FOV 103°, vertical FOV 55°, diagonal FOV 122°", "103 horizontal, 55 vertical"),
        ("H: 104°\u201329°; V: 54°\u201316°; D: 125°\u201334°", "29-104 horizontal, 16-54 vertical"),
        ("108 to 30 horizontal / 56 to 17 vertical", "30-108 horizontal, 17-56 vertical"),
        ("103°(H) x 55,5°(V)", "103 horizontal, 55.5 vertical"),
        ("96° (wide) ~ 35° (tele)", "35-96"),
        ("109 H", "109"),
        ("122 diagonal", "None"),
        ("2.8mm: 102.4 horizontal, 77.4 vertical; 4mm: 82.3 horizontal, 58.8 vertical", "None"),
        ("103/84/52", "None"),
        ("0-90", "None"),
    ],
)
def test_angles_are_read_as_datasheets_write_them(text, read):
    assert str(as_angles(text)) == read


@pytest.mark.parametrize(
    ("text", "read"),
    [("2MP (1920x1080)", "1920x1080"), ("8MP (4K, 3840x2160)", "3840x2160"), ("2MP (1080p)", "1920x1080")]
    + [(text, "None") for text in ("4MP", "2592x1944 visible + 320x240 thermal", "70x80x120 mm")],
)
def test_pixels_are_read_only_where_they_are_certain(text, read):
    assert str(as_resolution(text)) == read


@seeded(150)
@given(st.lists(st.sampled_from([*"0159 -,.x/°():HVD", "to", "mm", "vertical", "103"]), max_size=9).map("".join))
def test_any_text_is_angles_or_none(text):
    assert (found := as_angles(text)) is None or as_angles(str(found)) == found


def test_a_zooms_vertical_angle_follows_its_setting():
    assert Angles(Span(30, 90), Span(17, 47)).vertical_at(50) == pytest.approx(27)
    assert Angles(Span(30, 90), Span(48, 48)).vertical_at(45) == pytest.approx(24)


@pytest.mark.parametrize("is_listed", [False, True])
@pytest.mark.first_cases(1)
def test_a_zoom_lens_is_set_narrow_for_the_far_point_and_wide_for_the_near_ones(is_listed, tmp_path):
    angles = "35 to 96 horizontal, 20 to 51 vertical"
    catalog = pd.DataFrame({"model": ["Z"], "cost": 90, "resolution": "2MP (1920x1080)", "field_of_view_deg": angles})
    camera = {"catalog": catalog} if is_listed else {"camera": "1920x1080", "fov": "35-96"}
    target = points((0, 39), (-8, -12), (8, -12))
    job = {"target": target, "pixel_density": "observe", "coverage": 1, "wired": True}
    plan = wsnplan.plan(SITE, **camera, **job, candidates=points((0, 0)), effort="quick")
    assert plan.summary["goal_met"]
    assert plan.sensors.fov.min() == 35
    assert plan.sensors.fov.max() == 96
    assert [line["count"] for line in plan.summary["bill_of_materials"]] == [2]
    assert Scene().shown(plan.sensors, target.get_coordinates().to_numpy() @ [1, 1j], 62.5).any(axis=0).all()
    plan.export(tmp_path / "kit.csv")
    again = wsnplan.evaluate(SITE, tmp_path / "kit.csv", **job)
    assert sorted(again.footprints.area) == pytest.approx(sorted(plan.footprints.area), rel=1e-3)
    assert not again.summary["warnings"]


def test_the_settings_of_a_zoom_lens_share_its_stock():
    catalog = pd.DataFrame({"model": ["Z"], "cost": 9, "resolution": "1080p", "fov": "60-96", "stock": 2})
    job = {"target": points((0, 25), (-9, -9), (20, 0)), "candidates": points((0, 0)), "effort": "quick"}
    plan = wsnplan.plan(SITE, catalog=catalog, **job, pixel_density="observe", wired=True)
    assert len(plan.sensors) == 2
    assert plan.summary["coverage"] == pytest.approx(2 / 3)


@pytest.mark.parametrize(
    ("columns", "options", "message"),
    [
        ({}, {"fov": "35-96"}, "zoom of 1 given camera is not known"),
        ({"fov": [20], "fov_range": ["35-96"]}, {}, "beyond the range of its zoom lens"),
        ({}, {"fov": 90, "vfov": 50, "lens": "pinhole"}, "vfov changes no figure"),
    ],
)
def test_a_doubt_about_a_lens_is_warned_of(columns, options, message):
    nodes = points((0, 0), azimuth=[0], tilt=[20], **columns)
    plan = wsnplan.evaluate(SITE, nodes, camera="1920x1080", wired=True, **options)
    assert message in " ".join(plan.summary["warnings"])


def test_only_a_camera_can_zoom():
    with pytest.raises(wsnplan.InputError, match="only a camera can zoom"):
        wsnplan.plan(SITE, **{**QUICK, "camera": None, "fov": "35-96"}, sensing_range=20)


def test_openstreetmaps_cameras_have_their_directions_heights_and_tilts(tmp_path):
    tags = [
        {"camera:direction": "90;270", "camera:angle": "40;15", "height": "8"},
        {"camera:direction": "338-22", "camera:angle": "10", "height": "12 ft"},
        {"camera:direction": "SW", "camera:angle": "5"},
    ]
    at = points((0, 0), (9, 9), (-9, 0)).to_crs(4326).geometry
    elements = [
        {"type": "node", "id": id_, "lon": point.x, "lat": point.y, "tags": {"man_made": "surveillance", **own}}
        for id_, (point, own) in enumerate(zip(at, tags, strict=True), 1)
    ]
    (path := tmp_path / "cameras.json").write_text(json.dumps({"version": 0.6, "elements": elements}))
    cameras = wsnplan.evaluate(SITE, path, camera="1920x1080", fov=60, wired=True).sensors
    assert (cameras.azimuth.round() % 360).tolist() == [90, 270, 0, 225]
    assert cameras.tilt.tolist() == [40, 15, 10, 5]
    assert cameras.mount_height.tolist() == pytest.approx([8, 8, 3.6576, 3])
