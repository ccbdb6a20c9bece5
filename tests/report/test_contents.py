"""What the report says, beside what the plan's layers show."""

import re

import pytest
import shapely
from shapely import LineString

import wsnplan
from tests.field import TEXTS, edited
from tests.maps import RANGES, layer, points, square
from tests.report.page import number, rows, table, words
from wsnplan.api.geopandas_gis import GeopandasGis
from wsnplan.outputs.export.field_plan import FieldPlan
from wsnplan.outputs.plan_file import read_plan
from wsnplan.outputs.report.growth import coverage_by_step

CHAIN = points((0, 0), (50, 0), (100, 0), (0, 140), role=["sink", "sensor", "sensor", "sensor"])


@pytest.fixture
def saved(tmp_path):
    def save(plan):
        plan.save(tmp_path / "plan.gpkg")
        return tmp_path / "plan.gpkg"

    return save


def test_the_figures_are_those_of_the_layers(report_of, sample_file):
    page, plan = report_of(sample_file), wsnplan.load(sample_file)
    nodes, gaps = plan.sensors.sort_values("install_order"), plan.gaps.groupby("reason").geometry
    verdict = re.fullmatch(
        r"The plan meets its goal: (\d+) devices sense ([\d.]+) % of the ([\d,]+) m² target against a goal of 99 %, "
        r"and every node reaches a gateway within (\d+) hops\.",
        words(page, "#verdict"),
    )
    devices, coverage, area, hops = map(number, verdict.groups())
    assert (devices, hops) == (len(nodes), nodes.layer.max())
    assert 0 <= 100 * (1 - gaps.get_group("allowed").area.sum() / area) - coverage < 0.01

    listed = table(page)
    assert [row["Name"] for row in listed] == nodes.name.tolist()
    assert [row["Parent"] for row in listed[1:]] == plan.sensors.name[nodes.parent[1:]].tolist()
    assert [float(row["Latitude"]) for row in listed] == pytest.approx(nodes.to_crs(4326).geometry.y.tolist(), abs=1e-7)
    bars = page.locator("#network .column title").all_text_contents()
    assert [number(bar.split(":")[1]) for bar in bars] == nodes.layer.value_counts().sort_index().tolist()[1:]
    assert number(rows(page, "#network")[0][-1]) == plan.routes.load.max()
    assert {row[0] for row in rows(page, "#critical")} == set(nodes.name[nodes.critical])
    by_reason = {row[0].lower(): number(row[3]) for row in rows(page, "#gaps .scroll:first-of-type")}
    assert by_reason == {reason: round(shapes.area.sum()) for reason, shapes in gaps}
    assert "Sensing range 30 m Radio range 60 m" in words(page, "#settings")
    assert "Trees kaisaniemi.gpkg:trees" in words(page, "#settings")
    assert "The ground is flat. Obstacles are infinitely tall." in words(page, "#assumptions")


def test_a_missed_goal_is_the_verdict_with_its_cause(report_of, saved):
    page = report_of(saved(wsnplan.evaluate(layer(square(200)), nodes=CHAIN, **RANGES)))
    assert re.fullmatch(
        r"The network misses its goal: 3 devices .*, but some nodes reach no gateway\.", words(page, "#verdict")
    )
    assert "no route" in words(page, ".notice.missed")
    assert rows(page, "#critical") == [["S1", "1", "1", "3.39 %"]]  # two discs of 30 m, 50 m apart, in 16 ha
    assert rows(page, "#gaps .scroll:first-of-type")[0][0] == "Missed"


def test_the_bill_adds_up_and_models_stay_text(report_of, saved, tmp_path):
    catalog = tmp_path / "<i>list.csv"
    catalog.write_text("model,cost,sensing_range,radio_range\n<b>eye</b>,120.5,20,40\nlink,10,0,40\n")
    plan = wsnplan.plan(layer(square(90)), target=points((-80, 0), (80, 0)), catalog=catalog, effort="quick")
    page, relays = report_of(saved(plan)), (plan.sensors.model == "link").sum()
    assert rows(page, "#materials")[:2] == [
        ["<b>eye</b>", "Senses 20 m; radio 40 m", "2", "120.50", "241"],
        ["link", "Relays; radio 40 m", str(relays), "10", str(10 * relays)],
    ]
    assert words(page, "#materials tfoot") == f"All devices {2 + relays} {241 + 10 * relays}"
    assert "<i>list.csv" in page.text_content("#settings")


def test_the_bill_leaves_out_what_is_installed(report_of, saved):
    installed = points((-30, 0), sensing_range=[12])
    plan = wsnplan.plan(layer(square(35)), existing=installed, **RANGES, effort="quick")
    count = str((plan.sensors.senses & (plan.sensors.origin != "existing")).sum())
    assert rows(report_of(saved(plan)), "#materials")[0] == ["Device", "Senses 30 m; radio 60 m", count]


def test_names_and_notes_stay_text(report_of, texts_file):
    page = report_of(texts_file)
    for column in ("Name", "Notes", "Model", "Status"):
        assert {row[column] for row in table(page)} == set(TEXTS)
    for link in page.locator("#table a").all():
        link.click()
        assert page.text_content("#card bdi") == link.text_content()
    assert (page.title(), page.locator("img").count(), page.locator("script").count()) == (
        "Sensor network evaluation",
        0,
        2,
    )


def test_an_edited_plan_does_not_pass_for_current(report_of, cameras_file, tmp_path):
    def fail_one(sensors):
        return sensors.assign(status=sensors.status.where(sensors.id != 4, "failed"))

    page = report_of(edited(cameras_file, tmp_path / "edited.gpkg", fail_one))
    assert words(page, "#verdict").startswith("Before it was edited, the plan met its goal")
    assert "1 node marked failed" in words(page, ".notice.stale")


def test_a_lone_gateway_has_a_report(report_of, saved):
    page = report_of(saved(wsnplan.evaluate(layer(square(50)), nodes=CHAIN[:1], **RANGES)))
    assert "0 devices sense 0.00 %" in words(page, "#verdict")


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"k_coverage": 2},
        {"target": layer(LineString([(-70, -60), (0, 40), (70, 0)]))},
        {"target": points((-50, -50), (0, 0), (45, 5), (50, 50), (-50, 50), (79, 79))},
    ],
    ids=["area", "twice", "line", "points"],
)
@pytest.mark.first_cases(2)
def test_the_curve_is_what_the_first_nodes_alone_would_sense(saved, options):
    site = {"boundary": layer(square(80)), "buildings": layer(shapely.box(5, -30, 30, -10)), **RANGES, **options}
    lattice = [(x, y) for x in (-40, 0, 40) for y in (-40, 0, 40)]
    plan = wsnplan.evaluate(**site, nodes=points(*lattice))
    gis, nodes = GeopandasGis(), plan.sensors.sort_values("install_order")
    curve = coverage_by_step(FieldPlan(gis, read_plan(gis, saved(plan))))
    exact = [wsnplan.evaluate(**site, nodes=nodes[:count]).summary["coverage"] for count in (2, 5, 9)]
    assert curve[[2, 5, 9]] == pytest.approx(exact, abs=0.005)
    assert exact[0] < exact[2]
