"""The manual's examples run, and its generated page is current."""

import math
import re
import shlex
import shutil
import sys
from dataclasses import replace
from pathlib import Path
from types import ModuleType
from unittest.mock import patch

import geopandas as gpd
import numpy as np
import pytest
from matplotlib.figure import Figure
from shapely import box

import wsnplan
from scripts import columns_page, layers_table
from scripts.options_page import PAGE, options_page
from tests.maps import layer, square
from tests.sampling import further
from wsnplan.assessment import Assessment
from wsnplan.assessment.revision import Revisions
from wsnplan.bundled import SAMPLE
from wsnplan.cli.main import main
from wsnplan.editing import Editor
from wsnplan.inputs import tags
from wsnplan.options import KINDS
from wsnplan.outputs.report import write_report
from wsnplan.outputs.summary import headline
from wsnplan.progress import SILENT

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


def commands_in(page):
    lines = "".join(blocks(ROOT / page, "sh")).replace("\\\n", " ").splitlines()
    return [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("wsnplan ")]


def quickly(words):
    return [*words, "--effort=quick"] if words[0] in ("plan", "batch") else words


@pytest.fixture
def beside_the_sample(tmp_path, monkeypatch):
    shutil.copytree(SAMPLE.parent, tmp_path / "sample_data")
    monkeypatch.chdir(tmp_path)


def cut_the_sample(*bounds):
    gpd.GeoSeries([box(*bounds)], crs=4326).to_file(Path("sample_data", SAMPLE.name), layer="boundary")


@pytest.fixture(params=["part", further("whole")])
def beside_some_of_the_sample(request, beside_the_sample):
    """The part is the ground around the examples' gateway."""
    if request.param == "part":
        cut_the_sample(24.9448, 60.1744, 24.9472, 60.1756)


def test_the_options_page_is_current():
    assert PAGE.read_text(encoding="utf-8") == options_page(), "run make docs"


def test_the_table_of_layers_is_current():
    assert layers_table.PAGE.read_text(encoding="utf-8") == layers_table.page_with_layers(), "run make docs"


def test_the_page_of_columns_is_current():
    assert columns_page.PAGE.read_text(encoding="utf-8") == columns_page.columns_page(), "run make docs"


def test_the_tables_of_tags_are_those_of_the_reader():
    rows = dict(re.findall(r"(?m)^\| (.+?) \|(.*)", (ROOT / "docs" / "input.md").read_text(encoding="utf-8")))
    words = {title: set(re.findall("`(.+?)`", cells)) for title, cells in rows.items()}
    assert {name: int(title) for title in words if title.isdigit() for name in words[title]} == tags.ROAD_WIDTHS
    for kind in ("trees", "water"):
        assert words[kind.title()] >= {word for key, values in tags.KINDS[kind].items() for word in (key, *values)}
    assert words["A building"] >= set(tags.NOT_BUILDINGS)
    assert words["A road"] >= set(tags.NOT_ROADS)
    assert words["In a tunnel, so no road or water"] >= set(tags.TUNNELS)
    assert words["Without walls, so only a roof"] >= set(tags.OPEN_SIDED)


@pytest.mark.usefixtures("beside_some_of_the_sample")
@pytest.mark.parametrize("page", ["README.md", further("docs/command-line.md")])
def test_commands(page):
    """The demo is left to the tests of installing. The cluster's commands name other machines; see `tests/batch/`."""
    layer(square(40), name=["Park"]).to_file("parks.gpkg")
    layer(square(5)).to_file("city.gpkg", layer="buildings")
    commands = [words for words in commands_in(page) if words != ["demo"] and "--scheduler" not in words]
    assert {main(quickly(words)) for words in commands} == {0}


@pytest.mark.usefixtures("beside_the_sample")
@pytest.mark.parametrize("page", ["field-kit", "input", further("model"), further("radio")])
def test_commands_on_the_readers_own_files(page, sample_file):
    shutil.copy(sample_file, "plan.gpkg")
    for name, millimetres in ("floor", 10_000), ("walls", 1000):
        gpd.GeoSeries([square(millimetres)], crs=3067).to_file(f"{name}.shp")
        Path(f"{name}.prj").unlink()
    assert {main(quickly(words)) for words in commands_in(f"docs/{page}.md")} == {0}


@pytest.mark.usefixtures("beside_the_sample")
@pytest.mark.parametrize("site", ["part", further("whole")])
def test_recipes(site):
    if site == "part":
        cut_the_sample(24.9438, 60.1718, 24.9447, 60.1733)  # the doors, and the lamps in front of them
    assert [main(command) for command in commands_in("docs/recipes.md")] == [0] * 11
    osm, lamps, cctv, roads, extended, robust, mix = (
        wsnplan.load(f"{name}.gpkg") for name in ("osm", "lamps", "cctv", "roads", "extended", "robust", "mix")
    )
    assert set(osm.site.kind) >= {"buildings", "roads", "trees", *["water"] * (site == "whole")}
    posts = gpd.read_file(SAMPLE, layer="lamps", fid_as_index=True).to_crs(lamps.sensors.crs)
    assert posts.geometry[lamps.sensors.candidate.astype(int)].distance(lamps.sensors, align=False).max() < 1e-6
    assert set(cctv.zones.zone) == {"detect", "observe", "recognise", "identify"}
    assert roads.summary["target_unit"] == "m"
    kept = extended.sensors[extended.sensors.origin == "existing"]
    assert kept[["id", "candidate", "geometry"]].equals(lamps.sensors[["id", "candidate", "geometry"]])
    assert not robust.sensors.critical.any()
    assert mix.summary["cost"] <= 4000
    assert mix.summary["cost"] > 3900 or mix.summary["coverage"] > 0.999


@pytest.mark.usefixtures("beside_some_of_the_sample")
def test_python_examples():
    names = {}
    exec("".join(blocks(ROOT / "docs" / "python.md", "python")), names)
    assert names["plan"].summary["goal_met"]
    assert names["after"].summary["coverage"] < names["plan"].summary["coverage"]
    assert names["star"].summary["goal_met"]
    assert names["signals"]["predicted_dbm"].notna().sum() == len(names["meters"]) > 0


@pytest.mark.usefixtures("beside_the_sample")
def test_the_curves_example(capsys):
    exec("".join(blocks(ROOT / "docs" / "optimize.md", "python")), {})
    assert re.fullmatch(r"(\d+ devices sense [\d.]+%\n){4}", capsys.readouterr().out)


def test_the_guide_to_extending():
    names = {"__name__": __name__}
    exec("".join(blocks(ROOT / "docs" / "architecture.md", "python")), names)
    plain, low, foggy = names["plain"], names["low"], names["foggy"]
    assert [plan.goal_met for plan in (plain, low, foggy)] == [True] * 3

    def longest_link(plan):
        at, (one, other) = np.array([complex(node.x, node.y) for node in plan.nodes]), plan.links.nonzero()
        return abs(at[one] - at[other]).max()

    assert longest_link(low) <= 28.001 < longest_link(plain)
    assert max(shape.area for shape in foggy.footprints) == pytest.approx(math.pi * 21**2, rel=1e-3)
    assert len(foggy.nodes) > len(plain.nodes)

    for plan in low, foggy:  # on the nodes of the plain plan, either model falls short
        judged = Assessment(plan.site, plan.goal, plain.nodes, SILENT)
        revisions = Revisions(plan.site, plan.goal, plan.topology, SILENT)
        revisions.assess(plan.nodes)
        assert revisions.assess(plain.nodes).coverage == pytest.approx(judged.coverage)
        assert judged.coverage < 0.9 < plain.coverage


def test_the_guide_adds_a_kind_of_job_that_is_a_command_and_can_be_reported_and_edited(tmp_path, capsys):
    guide, module = (ROOT / "docs" / "extending.md").read_text(encoding="utf-8"), ModuleType("guide")
    with patch.dict(KINDS), patch.dict(sys.modules, guide=module):
        exec(re.search(r"## A kind of job\n.*?```python\n(.*?)```", guide, re.DOTALL)[1], vars(module))
        plan, gis = module.chains, module.GeopandasGis()
        assert headline(plan.summary).startswith("Goal met: 2 relays, 100.00 % connected")  # one for each 90 m
        write_report(gis, plan, tmp_path / "report.html")
        assert "2 relays connect 100.00" in (tmp_path / "report.html").read_text(encoding="utf-8")

        editor, sensors = Editor(gis, replace(module.settings, existing=()), plan, SILENT), plan.layers["sensors"]
        less = sensors.taken(list(range(len(sensors) - 1)))
        assert editor.judge(less).summary["coverage"] == 0.5
        assert editor.judge(editor.repair(less, SILENT)).summary["goal_met"]

        with pytest.raises(SystemExit):
            main(["chains", "--help"])
        assert "wsnplan chains site.gpkg" in capsys.readouterr().out


def test_the_guide_to_adding_a_layer(spans_file):
    plan, spans = wsnplan.load(spans_file), gpd.read_file(spans_file, layer="spans")
    assert set(spans.span) == {"long", "short"}
    plan.export("plan.kml")
    marks = gpd.read_file("plan.kml", layer="spans")
    assert marks.Name.tolist() == [f"{span.capitalize()} span" for span in spans.span]
    assert marks.to_crs(spans.crs).distance(spans).max() < 0.01
    plan.report("report.html")
    drawn = re.search(r'id="layer-spans".*?id="chosen"', Path("report.html").read_text(encoding="utf-8"), re.DOTALL)[0]
    axes = plan.plot(Figure().add_subplot())
    plotted = {line.get_color(): line.get_xydata().tolist() for line in axes.lines}
    for span, colour in {"short": "#009e73", "long": "#cc79a7"}.items():
        places = spans[spans.span == span].get_coordinates().to_numpy().tolist()
        assert drawn.count(f'fill="{colour}"') == len(places)
        assert plotted[colour] == places
    assert {"Short span", "Long span"} < {text.get_text() for text in axes.get_legend().get_texts()}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / file if file else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.+)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]
