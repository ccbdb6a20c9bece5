"""The report of several plans, in Chromium."""

import pandas as pd
import pytest
import shapely

import wsnplan
from tests.maps import layer, points, square
from tests.report.page import rows, words

NAME = 'Robust <b id="x">'


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder, catalog = tmp_path_factory.mktemp("several"), pd.DataFrame({"model": ["A"], "cost": [25]})
    layer(shapely.box(5, 5, 15, 20)).to_file(houses := folder / "houses.geojson")
    nodes = points((0, 0), (-20, -20), (20, -20), (-20, 20), role=["sink", *["sensor"] * 3], model="A")
    job = {"buildings": houses, "catalog": catalog, "sensing_range": 30, "radio": "tsch", "coverage": 0.5}
    cheap = wsnplan.evaluate(layer(square(40)), nodes[:2], **job)
    layer(shapely.box(5, 5, 25, 20)).to_file(houses)
    robust = wsnplan.evaluate(like=cheap, nodes=nodes, battery=2400, name=NAME)
    cheap.save(folder / "cheap.gpkg")
    robust.save(folder / "robust.gpkg")
    return folder / "cheap.gpkg", folder / "robust.gpkg"


def test_the_table_has_the_figures_and_the_differences_and_each_report_works_on_its_own(report_of, files):
    page, (cheap, robust) = report_of(*files), (wsnplan.load(file).summary for file in files)
    assert page.locator(".alternatives thead th").all_text_contents() == ["cheap", NAME]
    assert page.locator(".alternatives td svg").count() == 2
    table = {label: [cell.strip() for cell in cells] for label, *cells in rows(page, ".alternatives")}
    assert [cell.split()[0] for cell in table["Cost"]] == ["25", "75"]
    coverages = [float(cell.split()[0]) / 100 for cell in table["Coverage"]]
    assert coverages == pytest.approx([cheap["coverage"], robust["coverage"]], abs=1e-4)
    assert [cell.split()[:3] for cell in table["Expected to connect"]] == [["1", "of", "1"], ["3", "of", "3"]]
    assert (table["Battery life"][0], "years" in table["Battery life"][1]) == ("not worked out", True)
    differences = dict(list(table.items())[list(table).index("What differs in their settings") + 1 :])
    assert differences == {
        "Buildings": ["houses.geojson (version 1)", "houses.geojson (version 2)"],
        "Battery": ["none", "2400 mAh"],
        "Nodes": ["<nodes GeoDataFrame> (version 1)", "<nodes GeoDataFrame> (version 2)"],
    }

    ids = page.eval_on_selector_all("[id]", "all => all.map(each => each.id)")
    assert len(ids) == len(set(ids))
    page.locator("#plan2-table a").last.click()
    assert words(page, "#plan2-route").startswith("1 hop:")
    assert [page.locator(f"#plan{number}-chosen > *").count() > 0 for number in (1, 2)] == [False, True]
    assert page.eval_on_selector("#plan2-frame", "frame => getComputedStyle(frame).overflow") == "hidden"


def test_plans_that_share_a_name_are_numbered(files, tmp_path):
    wsnplan.report([files[0], files[0], wsnplan.load(files[0])], tmp_path / "options.html", title="Options")
    text = (tmp_path / "options.html").read_text(encoding="utf-8")
    assert all(f">{name}</h1>" in text for name in ("Options", "cheap 1", "cheap 2", "Plan"))
