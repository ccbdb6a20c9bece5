import gzip
import os
import subprocess
import sys

import numpy as np
import pytest
from shapely import LineString, box

import wsnplan
from tests.maps import RANGES, layer, points, square
from tests.sampling import posix_only
from wsnplan.api.geopandas_gis import GeopandasGis
from wsnplan.options import parse_settings
from wsnplan.pipeline import read_job
from wsnplan.progress import SILENT

FIELD, CITY, COUNTY = (layer(square(half)) for half in (100, 1420, 20_000))
CROWD = points(*np.random.default_rng(0).uniform(-100, 100, (3200, 2)))  # 5.1 million pairs


def job(boundary, **options):
    command = "evaluate" if "nodes" in options else "plan"
    return read_job(GeopandasGis(), parse_settings(command, {"boundary": boundary, **RANGES, **options}), SILENT)


@pytest.mark.parametrize(
    ("boundary", "options", "cause"),
    [
        (FIELD, {"sensing_range": 0.0003}, r"sensing range of 0\.0003 m .*\(billions\).*ranges are in metres"),
        (FIELD, {"sensing_range": 0.0003, "budget": 5}, "billions"),
        (FIELD, {"sensing_range": 1e-300}, "billions"),
        (FIELD, {"radio_range": 0.0006}, r"radio range of 0\.0006 m .*\(about 1,100,000\)"),  # 200² / 60 / 0.0006
        (FIELD, {"radio_range": 0.06, "budget": 9}, r"radio range of 0\.06 m is under the limit"),
        (FIELD, {"radio_range": 1}, r"1 m is under 1/20 .* about 670 relays.*not kilometres"),
        (FIELD, {"fov": 0.001}, "angles in degrees"),
        (FIELD, {"fov": 1e-320, "nodes": points((0, 0))}, "under the limit.*angles are in degrees"),
        (FIELD, {"margin": 0.9999}, "after --margin"),
        (FIELD, {"sensing_range": 0.0003, "nodes": points((0, 0))}, "under the limit.*ranges are in metres"),
        (FIELD, {"sensing_range": 1, "radio_range": 1000}, r"over 5,000,000 links \(about 79,000,000\)"),
        (FIELD, {"nodes": CROWD, "radio_range": 300}, r"3,200 nodes would have over 5,000,000 links"),
        (FIELD, {"nodes": points((0, 0), (0, -600_000))}, "number 2 lies 600 km outside"),
        (CITY, {"sensing_range": 5}, r"over 50,000 devices \(about 100,000\)"),
        (COUNTY, {"method": "ldm"}, r"over 500,000 devices \(about 570,000\)"),
        (layer(square(0.1)), {}, r"0\.2 m across.*its unit"),
    ],
)
def test_past_a_limit_the_likely_cause_is_given(boundary, options, cause):
    with pytest.raises(wsnplan.InputError, match=cause):
        job(boundary, **options)


@pytest.mark.parametrize(
    ("boundary", "options"),
    [
        (CITY, {}),
        (CITY, {"fov": 60, "k_coverage": 2}),
        (CITY, {"radio_range": 5000}),
        (CITY, {"sensing_range": 2000, "radio_range": 30}),
        (layer(square(9000)), {"method": "ldm", "radio_range": 120}),  # over 100,000 nodes
        (COUNTY, {"target": layer(LineString([(-9000, 0), (9000, 0)]))}),
        (COUNTY, {"water": layer(box(-19_000, -20_000, 20_000, 20_000))}),
        (COUNTY, {"candidates": points((0, 0), (40, 0))}),
        (FIELD, {"nodes": CROWD}),
    ],
)
def test_large_real_jobs_lie_within_the_limits(boundary, options):
    assert job(boundary, **options).inputs.reader.boundary.area == boundary.area[0]


@posix_only
def test_a_refusal_comes_under_a_cap_on_memory_and_processor_time(tmp_path):
    CITY.to_file(site := tmp_path / "site.gpkg")
    program = (
        "import resource, sys; resource.setrlimit(resource.RLIMIT_AS, (1_500_000_000,) * 2);"
        "resource.setrlimit(resource.RLIMIT_CPU, (30, 30)); from wsnplan.cli.main import main; sys.exit(main())"
    )
    words = ["plan", site, "--sensing-range", "0.0003", "--radio-range", "0.0006", "-o", tmp_path / "plan.gpkg"]
    one_thread = {**os.environ, "OPENBLAS_NUM_THREADS": "1"}  # each thread reserves address space
    run = subprocess.run([sys.executable, "-c", program, *words], capture_output=True, text=True, env=one_thread)
    assert (run.returncode, "ranges are in metres" in run.stderr) == (2, True)
    assert list(tmp_path.iterdir()) == [site]


@pytest.mark.parametrize(
    ("name", "start"), [("a.csv.gz", "lon,lat\n"), ("a.gml.gz", "<CityModel>"), ("a.kml.gz", "<kml>")]
)
def test_a_compressed_file_counts_by_its_unpacked_size(tmp_path, name, start):
    """The file is cut off past the limit, so a reader that went on would call it damaged."""
    blanks = gzip.compress(b" " * 10**7, 1)
    (tmp_path / name).write_bytes(gzip.compress(start.encode()) + blanks * 22 + blanks[:50])
    with pytest.raises(wsnplan.InputError, match="unpacks to more than the limit, 200 MB"):
        job(FIELD, trees=tmp_path / name)


def test_geoparquet_is_held_to_the_limit_on_features(tmp_path):
    tree = points((0, 0))
    tree.iloc[np.zeros(1_000_001, dtype=int)].to_parquet(tmp_path / "a.parquet", index=False)
    with pytest.raises(wsnplan.InputError, match="over 1,000,000 features"):
        job(FIELD, trees=tmp_path / "a.parquet")
