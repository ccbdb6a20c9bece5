import csv
import json
import math
from pathlib import Path

import pytest
from matplotlib.image import imread
from shapely import box

import wsnplan
from tests.maps import RANGES, layer, points, square
from tests.sampling import further
from wsnplan.api.geopandas_gis import GeopandasGis
from wsnplan.cli.main import main
from wsnplan.comparison import compare
from wsnplan.methods import METHODS
from wsnplan.options import parse_settings
from wsnplan.progress import Progress

FIELD = layer(square(70))
COMPARE = ["compare", "site.gpkg", "--sensing-range=30", "--radio-range=60", "-o", "out"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    FIELD.to_file("site.gpkg")


def table():
    with Path("out/summary.csv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_each_row_is_that_methods_own_plan(capsys):
    (small := layer(square(40))).to_file("site.gpkg")
    assert main([*COMPARE, "--seed=3", "--effort=quick"]) == 0
    printed = capsys.readouterr().out.splitlines()
    assert [row["method"] for row in table()] == list(METHODS)
    for row, line in zip(table(), printed[1:], strict=False):
        saved = wsnplan.load(Path("out") / row["plan"]).summary
        alone = wsnplan.plan(small, **RANGES, method=row["method"], seed=3, effort="quick").summary
        for name in ("devices", "coverage", "max_hops", "mean_hops", "wastage"):
            assert float(row[name]) == saved[name] == alone[name]
        assert float(row["seconds"]) == saved["seconds"]
        assert line.split()[:2] == [row["method"], row["devices"]]
    assert imread("out/comparison.png").std() > 0.05


def test_a_camera_leaves_the_lattices_out_and_says_so(capsys):
    assert (
        main([*COMPARE, "--fov=90", "--json", "--coverage=0.7", "--effort=quick", "--option=max_loops=20;max_ccl=4"])
        == 0
    )
    printed = capsys.readouterr()
    assert [row["method"] for row in json.loads(printed.out)] == ["optimize", "deploy-random", "virtual-force"]
    assert "Left out ldm, diamond, partition, coverage-first, connectivity-first" in printed.err


def test_a_method_is_left_out_only_for_the_values_that_it_does_not_suit():
    brief = {"as_published": True, "option": "max_loops=1;max_ccl=4", "effort": "quick"}
    found = wsnplan.compare(FIELD, **RANGES, sweep="fov=90,360", **brief)
    assert found["fov"][found["method"] == "ldm"].tolist() == [360]
    assert "connectivity-first where fov is 90:" in found.attrs["warnings"][0]


def test_a_missed_goal_is_a_row_like_any_other():
    assert main([*COMPARE, "--methods=ldm", "--methods=diamond", "--as-published"]) == 0
    assert [(row["goal_met"], row["note"][:8]) for row in table()] == [("False", "Coverage")] * 2


def test_ldms_study_of_range_against_devices_and_wastage():
    found = wsnplan.compare(FIELD, methods="ldm", sweep={"range": [10, 20, 35]}, as_published=True, output="out")
    assert found["devices"].tolist() == [(2 * math.floor(70 / reach) + 1) ** 2 for reach in (10, 20, 35)]
    assert found["wastage"].is_unique
    assert found["wastage"][2] == pytest.approx(
        1 - 140**2 / wsnplan.load("out/ldm_range_35.gpkg").footprints.union_all().area
    )
    assert [row["range"] for row in table()] == ["10.0", "20.0", "35.0"]


@pytest.mark.parametrize(
    ("sweep", "column", "values", "methods"),
    [
        ("sensing-range=20,40", "sensing_range", [20, 40], {"ldm", "diamond"}),
        further("coverage=80%,0.9", "coverage_goal", [0.8, 0.9], {"ldm", "diamond"}),
        ("pattern=square,Triangle", "pattern", ["square", "triangle"], {"diamond"}),
    ],
)
@pytest.mark.first_cases(1)
def test_options_and_settings_can_be_swept(sweep, column, values, methods):
    found = wsnplan.compare(FIELD, **RANGES, methods=["ldm", "diamond"], sweep=sweep, output="out")
    assert (found[column].tolist(), set(found["method"])) == (values * len(methods), methods)
    for plan, value in zip(found["plan"], found[column], strict=True):
        options = wsnplan.load(f"out/{plan}").summary["options"]
        assert {**options, **options["option"]}[column.removesuffix("_goal")] == value


def test_the_tolerance_is_shown_where_it_tells_the_plans_apart(capsys):
    def printed(*flags):
        assert main([*COMPARE, "--methods=ldm", "--overwrite", *flags]) == 0
        return capsys.readouterr().out.splitlines()

    assert printed("--tolerance=2")[0].endswith("goal")
    assert (table()[0]["tolerance_m"], set(wsnplan.load("out/ldm.gpkg").sensors.tolerance_m)) == ("2.0", {2})
    assert [line.split("  ")[-1].strip() for line in printed("--sweep=radio_range=30,60")[:3]] == [
        "tolerance",
        "0.5 m",
        "1 m",
    ]
    layer(square(40).difference(square(20)).difference(box(0, -0.6, 40, 0.6))).to_file("block.gpkg")
    assert printed("--buildings=block.gpkg", "--sweep=tolerance=0,1")[0].endswith("goal  tight nodes")
    assert [int(row["tight_nodes"]) > 0 for row in table()] == [False, True]


def test_a_setting_goes_to_the_methods_that_have_it():
    wsnplan.compare(FIELD, **RANGES, methods="ldm,diamond", option="pattern=square;decay=0.2", output="out")
    assert wsnplan.load("out/diamond.gpkg").summary["details"]["pattern"] == "square"
    assert wsnplan.load("out/ldm.gpkg").summary["options"]["option"]["decay"] == 0.2


def test_one_refusal_does_not_lose_the_other_plans():
    found = wsnplan.compare(FIELD, radio_range=60, methods="ldm", sweep="sensing_range=0.001,30", output="out")
    assert found["devices"].isna().tolist() == [True, False]
    assert "would need over" in found["note"][0]
    assert "would need over" in found.attrs["warnings"][0]


def test_a_users_text_is_no_formula_and_no_path():
    trees = points((0, 0), **{"=1+1": [3], "../up": [4]})
    wsnplan.compare(FIELD, **RANGES, trees=trees, methods="ldm", sweep="tree_radius==1+1,../up", output="out")
    assert [(row["tree_radius"], row["plan"]) for row in table()] == [
        ("'=1+1", "ldm_tree_radius_1.gpkg"),
        ("../up", "ldm_tree_radius_2.gpkg"),
    ]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--methods=ldm,magic"], "'magic', which is not known: choose optimize, ldm"),
        (["--methods=diamond", "--fov=60"], "use optimize, deploy-random or virtual-force"),
        (["--methods=ldm", "--option=max_ccl=4"], "not a setting of any method compared: use message_bits"),
        (["--option=max_ccl=0"], "--option max_ccl is 0"),
        (["--sweep=colour=1,2"], "cannot be swept: use range"),
        (["--sweep=fov=90,400"], "--sweep fov is 400"),
        (["--sweep=fov="], "no values"),
        (["--sweep=fov=90", "--sweep=seed=1"], "names 2 options"),
        (["--sweep=range=9,20", "--shape=9@0,9@120,9@240"], "--shape overrides it"),
        (["--sweep=pattern=square", "--fov=60"], "No method is left"),
        (["--method=ldm"], "did you mean --methods?"),
        (["--buildings=missing.shp"], "missing.shp"),
    ],
)
def test_bad_input_writes_nothing(flags, message, capsys):
    assert main([*COMPARE, *flags]) == 2
    assert message in capsys.readouterr().err
    assert not Path("out").exists()


def test_an_earlier_comparison_is_replaced_only_on_request_and_an_input_never(capsys):
    assert main([*COMPARE, "--methods=ldm"]) == 0
    before = table()
    assert main([*COMPARE, "--methods=diamond"]) == 2
    assert (table(), Path("out/diamond.gpkg").exists()) == (before, False)
    assert main([*COMPARE, "--methods=ldm", "--overwrite", "--sink=out/ldm.gpkg:sensors"]) == 2
    assert "also an input" in capsys.readouterr().err
    assert main([*COMPARE, "--methods=diamond", "--overwrite"]) == 0
    assert table()[0]["method"] == "diamond"


def test_a_file_that_cannot_be_replaced_costs_no_plan():
    def block_a_file(stage, fraction):  # once the run has checked its outputs
        Path("out/ldm.gpkg").mkdir(exist_ok=True)

    settings = parse_settings("compare", {"boundary": FIELD, **RANGES, "methods": ["ldm", "diamond"]})
    with pytest.raises(wsnplan.InputError, match=r"saved as .*ldm \(2\)\.gpkg"):
        compare(GeopandasGis(), settings, Progress(block_a_file), Path("out"), overwrite=True, inputs=[])
    assert [wsnplan.load(f"out/{row['plan']}").summary["method"] for row in table()] == ["ldm", "diamond"]
