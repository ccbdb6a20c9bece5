"""The report as a client gets it: with a title, a date, a credit and the full cost, and no flag or folder."""

import datetime
import re

import pytest
import shapely

import wsnplan
from tests.maps import RANGES, layer, points, square
from tests.report.page import rows, words
from tests.sampling import further
from wsnplan.cli.main import main
from wsnplan.options import OPTIONS
from wsnplan.outputs.report.plain import PlainWords, short_name

PAIR = points((0, 0), (20, 0), role=["sink", "sensor"])
TEXT = '<script>alert("--budget")</script> & /a/b.gpkg'


def test_the_title_and_the_credit_stay_text_from_both_front_ends(browser, tmp_path):
    plan = wsnplan.evaluate(layer(square(20)), nodes=PAIR, **RANGES)
    plan.save(tmp_path / "plan.gpkg")
    days = {datetime.date.today()}
    plan.report(tmp_path / "python.html", title=TEXT, credit=TEXT)
    main(["report", str(tmp_path / "plan.gpkg"), "-o", str(tmp_path / "cli.html"), "--title", TEXT, "--credit", TEXT])
    days.add(datetime.date.today())
    page = browser.new_page(offline=True)
    for name in "python.html", "cli.html":
        page.goto((tmp_path / name).as_uri())
        assert (page.title(), words(page, "h1"), words(page, "#credit")) == (TEXT, TEXT, f"Map data: {TEXT}")
        assert words(page, "#date") in {f"{day.day} {day:%B %Y}" for day in days}
    page.close()


@pytest.mark.parametrize(
    ("columns", "credit"), [({}, "park.gpkg"), ({"osm_id": ["7"]}, "© OpenStreetMap contributors, ODbL")]
)
def test_the_defaults_name_the_site_and_its_source(tmp_path, columns, credit):
    layer(square(20), **columns).to_file(tmp_path / "park.gpkg")
    wsnplan.evaluate(tmp_path / "park.gpkg", nodes=PAIR, **RANGES).report(tmp_path / "report.html", title=" ")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "<title>Sensor network evaluation: park</title>" in page
    assert f"Map data: <bdi>{credit}</bdi>" in page


@pytest.mark.parametrize("front_end", ["command line", further("Python")])
def test_warnings_have_no_flag_or_folder_and_caveats_stay_on_top(report_of, tmp_path, front_end):
    given = {"boundary": layer(square(30)), "nodes": PAIR, "trees": layer(shapely.box(5, 5, 9, 9), None)}
    given["priority"] = points((-28, -28))
    files = {name: str(tmp_path / f"{name}.gpkg") for name in given}
    for name, frame in given.items():
        frame.to_file(files[name])
    options, output = files | {"radio": "ble", "sensing_range": 10, "dem_unit": "ft"}, tmp_path / "plan.gpkg"
    if front_end == "Python":
        wsnplan.evaluate(**options).save(output)
    else:
        flags = [f"{OPTIONS[name].flag}={value}" for name, value in options.items() if name != "boundary"]
        main(["evaluate", files["boundary"], *flags, "-o", str(output)])
    page = report_of(output)
    assert tmp_path.name not in page.content()
    assert not re.findall(r"--\w|[a-z]_[a-z]|=", words(page, "body"))
    assert "Not all priority places are sensed: the plan misses 1 point." in words(page, "header .missed ul")
    assert "With no buildings and no environment, the link budget takes the site to be rural" in words(
        page, "header .caveat"
    )
    assert "trees.gpkg: skipped 1 feature" in words(page, "#notes")
    assert "Give the height field or the default height." in words(page, "#notes")
    assert "skipped" not in words(page, "header")
    assert page.locator("#nodes ~ #notes").count() == 1


@pytest.mark.parametrize(
    ("source", "shown"),
    [
        ("/home/ann/site.gpkg:trees", "site.gpkg:trees"),
        (r"C:\Users\ann.lee\maps\site.shp", "site.shp"),
        (r"\\server\share\site.gpkg:a/b", "site.gpkg:a/b"),
        ("../maps/v1.2/town.osm.pbf|subset=name='a/b.c'", "town.osm.pbf (where name='a/b.c')"),
        ("/home/ann/maps.zip:inner/roads.shp", "maps.zip:inner/roads.shp"),
        ("/home/ann/shapefiles:roads", "shapefiles:roads"),
        ("Roads / paths", "Roads / paths"),
    ],
)
def test_a_source_loses_only_its_folder(source, shown):
    assert short_name(source) == shown


def test_a_name_that_looks_like_an_option_is_kept():
    plain = PlainWords({"trees": ["/maps/old --budget max_hops.gpkg"]})
    assert plain("/maps/old --budget max_hops.gpkg: see --budget.") == "old --budget max_hops.gpkg: see the budget."


def test_no_option_is_left_as_a_flag():
    assert not [name for name, option in OPTIONS.items() if "--" in PlainWords({})(f"Give {option.flag}, please.")]


def test_unpriced_gateways_do_not_pass_for_free(tmp_path):
    (catalog := tmp_path / "prices.csv").write_text("model,cost,role\nprobe,40,\nmast,0,gateway\n")
    plan = wsnplan.gateways(layer(square(30)), target=points((0, 0)), radio="ble", catalog=catalog, effort="quick")
    plan.report(tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "<dt>Cost of devices</dt><dd><b>40</b><span>1 gateway not included" in page


def test_the_cost_of_a_plan_of_gateways_includes_its_priced_devices(report_of, tmp_path):
    (catalog := tmp_path / "prices.csv").write_text("model,cost,role\nprobe,40,\nmast,2000,gateway\n")
    devices = points((0, 0), (20, 0), (0, 20))
    plan = wsnplan.gateways(layer(square(30)), target=devices, radio="lorawan-eu868", catalog=catalog, effort="quick")
    plan.save(tmp_path / "plan.gpkg")
    page = report_of(tmp_path / "plan.gpkg")
    assert rows(page, "#materials") == [["mast", "1", "2,000", "2,000"], ["Device", "3", "40", "120"]]
    assert words(page, "#materials tfoot").endswith("4 2,120")
    assert "Full cost 2,120 of which 2,000 is for gateways" in words(page, ".figures")


@pytest.mark.parametrize(
    ("price", "tile"),
    [(500, "Full cost 600 devices and gateways"), further(None, "Cost of devices 100 1 gateway not included")],
)
def test_a_cost_says_whether_it_includes_the_gateways(report_of, tmp_path, price, tile):
    (catalog := tmp_path / "prices.csv").write_text("model,cost,sensing_range,radio_range\nmote,100,30,60\n")
    wsnplan.plan(layer(square(10)), catalog=catalog, gateway_cost=price, effort="quick").save(tmp_path / "plan.gpkg")
    assert tile in words(report_of(tmp_path / "plan.gpkg"), ".figures")
