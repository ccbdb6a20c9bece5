import subprocess
import sys

import matplotlib
import pytest
from shapely import LineString, Polygon

import wsnplan
from tests.maps import RANGES, SAMPLE, layer, points, random_town, square
from wsnplan import pipeline
from wsnplan.api.geopandas_gis import GeopandasGis
from wsnplan.options import parse_settings
from wsnplan.progress import Cancelled, Progress

FIELD = layer(square(100))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"boundary": "nowhere.shp"}, "nowhere.shp.*no such file"),
        ({"boundary": __file__}, "test_api.py cannot be read"),
        ({"boundary": SAMPLE}, r"several polygon layers \(boundary, buildings, water\)"),
        ({"buildings": f"{SAMPLE}:houses"}, "no layer of shapes called houses: choose from boundary, buildings"),
        ({"boundary": FIELD.iloc[:0]}, "boundary.*is empty"),
        ({"boundary": layer(Polygon())}, "boundary.*is empty"),
        ({"boundary": layer(LineString([(0, 0), (9, 9)]))}, "not an area"),
        ({"boundary": None}, "boundary is missing"),
        ({"boundary": 5}, "boundary is of the type int"),
        ({"boundary": FIELD.set_crs(None, allow_override=True)}, "no coordinate system.*assume_crs"),
        ({"water": layer(square(200))}, "Nothing is left to sense, since water"),
        ({"roads": layer(square(200))}, "No device can be mounted"),
        ({"sensing_range": 0}, "^sensing_range is 0"),
        ({"sensing_range": None}, "sensing range is missing"),
        ({"sensing_range": 0.0003}, "would need over.*in metres"),
        ({"radio_range": -5}, "^radio_range is -5"),
        ({"radio_range": float("nan")}, "^radio_range is nan"),
        ({"radio_fov": 90, "method": "ldm"}, "radio that reaches all round.*spans 90°: use optimize, deploy-random"),
        ({"fov": 400}, "^fov is 400"),
        ({"coverage": 99}, "^coverage is 99.*99%"),
        ({"margin": 1}, "^margin is 1"),
        ({"max_hops": 1.5}, "^max_hops is 1.5"),
        ({"shape": "30@0,wide"}, "vertex 'wide'"),
        ({"shape": "30@0,30@240,30@120"}, "counter-clockwise"),
        ({"shape": "30@0,0@180"}, "no area"),
        ({"sink": points((0, 150))}, "^sink.*50.0 m outside the boundary"),
        ({"sink": "500000,6670000"}, "not longitude,latitude"),
        ({"sink": FIELD}, "give a layer of points"),
        ({"crs": "EPSG:3857"}, '^crs="EPSG:3857" is .* off true metres'),
        ({"crs": "EPSG:4326"}, "not a grid of metres"),
        ({"assume_crs": "EPSG:0"}, "^assume_crs is EPSG:0"),
        ({"effects": "hedges=sight"}, "'hedges', which is no obstacle"),
        ({"effects": "trees=smell"}, "mount, cover, sight, radio"),
        ({"trees": points((0, 0), crown=[3]), "tree_radius": "radius"}, r"no such field.*\(crown\)"),
        ({"road_width": -1}, "^road_width is -1"),
        ({"method": "magic"}, "choose optimize, ldm"),
        ({"effort": "great"}, "^effort.*choose quick, normal or thorough"),
        ({"method": "ldm", "option": {"speed": 1}}, "speed is not a setting.*buffer_bits"),
        ({"method": "ldm", "option": "buffer_bits=0"}, "^option buffer_bits is 0"),
        ({"sensor_range": 30}, "did you mean sensing_range"),
    ],
)
def test_bad_input_gets_one_sentence_that_names_it(options, message):
    with pytest.raises(wsnplan.InputError, match=message) as error:
        wsnplan.plan(**{"boundary": FIELD, **RANGES, **options})
    assert "\n" not in str(error.value)
    assert ". " not in str(error.value)


@pytest.mark.parametrize(
    ("nodes", "message"),
    [
        (None, "^nodes is missing"),
        (points(), "is empty"),
        (points((0, 0), role=["boss"]), "feature 1, has the role 'boss'"),
        (points((0, 0), (1, 1), sensing_range=[5, -5]), "feature 2, has the sensing_range '-5'"),
        (points((0, 0), status=["failed"]), "Every node"),
    ],
)
def test_bad_nodes(nodes, message):
    with pytest.raises(wsnplan.InputError, match=message):
        wsnplan.evaluate(FIELD, nodes=nodes, **RANGES)


def test_the_callers_frames_are_left_as_they_were():
    town = random_town(0)
    wsnplan.plan(**town, **RANGES, crs=3067, effort="quick")
    assert all(frame.equals(random_town(0)[name]) for name, frame in town.items())


def test_plot_returns_axes_around_the_site(sample_file):
    matplotlib.use("agg")
    plan = wsnplan.load(sample_file)
    left, right = plan.plot().get_xlim()
    assert left < plan.sensors.total_bounds[0] < plan.sensors.total_bounds[2] < right < left + 1000


@pytest.mark.parametrize("method", ["ldm", "optimize"])
@pytest.mark.first_cases(1)
def test_progress_rises_and_a_run_can_be_cancelled_at_any_stage(method):
    settings = parse_settings("plan", {**random_town(0, 100), **RANGES, "method": method, "effort": "quick"})
    stages = []
    pipeline.run(GeopandasGis(), settings, Progress(lambda stage, done: stages.append((stage.split()[0], done))))
    words, fractions = zip(*stages, strict=True)
    assert list(fractions) == sorted(fractions)
    for first in {words.index(word) + 1 for word in words}:
        seen = []
        with pytest.raises(Cancelled):
            pipeline.run(
                GeopandasGis(), settings, Progress(lambda *_, s=seen: s.append(1), lambda s=seen, n=first: len(s) == n)
            )


def test_the_package_and_its_options_import_without_scipy_or_shapely():
    program = "import sys; sys.modules.update(scipy=None, shapely=None, geopandas=None); import wsnplan.options"
    assert subprocess.run([sys.executable, "-c", program]).returncode == 0
