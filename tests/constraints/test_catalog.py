"""Catalogues as spreadsheets save them, and the plans that they give."""

import io

import pandas as pd
import pyogrio
import pytest
from shapely import box

import wsnplan
from tests.constraints.outside import CATALOG, check, job_with, small_town
from tests.maps import layer, points, problem_for, square

FIELD = layer(square(60))
ROWS = [
    ["model", "cost", "sensing_range", "radio_range", "fov", "stock"],
    ["Größe 1", "1250.5", "22.5", "60", "", "4"],
    ["relay", "30", "0", "80", "", ""],
    ["007", "99.95", "40", "45", "90", ""],
]
MODELS = [
    ("Größe 1", 1250.5, (22.5, 360), 60, 4),
    ("relay", 30, None, 80, float("inf")),
    ("007", 99.95, (40, 90), 45, float("inf")),
]


def text(delimiter=",", rows=ROWS):
    return "".join(delimiter.join(row) + "\n" for row in rows)


def models(source):
    return [
        (
            model.record.model,
            model.price,
            model.sensing and (model.sensing.reach, model.sensing.fov),
            model.radio.reach,
            model.stock,
        )
        for model in problem_for(FIELD, catalog=source).device_types
    ]


GERMAN = text(";").replace(".", ",")
FILES = {
    "plain": text().encode(),
    "byte-order mark": text().encode("utf-8-sig"),
    "semicolons and decimal commas": GERMAN.encode(),
    "Windows code page and line ends": GERMAN.replace("\n", "\r\n").encode("cp1252"),
    "old Mac line ends": text().replace("\n", "\r").encode(),
    "Unicode text": text("\t").encode("utf-16"),
    "UTF-16 with no mark": text().encode("utf-16-be"),
    "title and empty rows": ("Prices, spring;;\n;;;\n\n" + GERMAN.replace("\n", "\n;;;;;\n")).encode(),
    "a total": (text() + "Total,1380.45,,,,\n").encode(),
    "a total in another language": (text() + "Yhteensä,1380.45,62.5,185,90,4\n").encode(),
    "separator line": ("sep=;\n" + GERMAN).encode(),
    "other case and units": text(
        rows=[["MODEL", "Cost (EUR)", "Sensing Range (m)", "radio-range", "FoV", " Stock"], *ROWS[1:]]
    ).encode(),
    "other order": text(rows=[["", *row[::-1]] for row in ROWS]).encode(),
    "quoted decimal commas": text()
    .replace("1250.5", '"1250,5"')
    .replace("22.5", '"22,5"')
    .replace("99.95", '"99,95"')
    .encode(),
    "money and thousands": GERMAN.replace("1250,5", "1.250,50 €")
    .replace(";60;", ";60 m;")
    .replace(";90;", ";90°;")
    .encode(),
    "dollars": text().replace("1250.5", '"$1,250.50"').encode(),
    "spaces between thousands": GERMAN.replace("1250,5", "1\N{NO-BREAK SPACE}250,5").encode(),
}


@pytest.mark.parametrize("form", FILES)
def test_any_csv_gives_the_same_models(form, tmp_path):
    (path := tmp_path / "price list.CSV").write_bytes(FILES[form])
    assert models(path) == MODELS


@pytest.mark.parametrize("title", [False, True])
def test_a_workbook_gives_them_from_the_sheet_that_has_them(title, tmp_path):
    table = pd.read_csv(io.StringIO(text()), dtype={"model": str})
    if title:
        table = pd.DataFrame(
            [[None] * 6, *([cell or None for cell in row] for row in ROWS)], columns=["Prices", *"bcdef"]
        )
    pyogrio.write_dataframe(pd.DataFrame({"notes": ["none"]}), path := tmp_path / "list.xlsx", layer="About")
    pyogrio.write_dataframe(table, path, layer="Prices", append=True)
    assert models(path) == models(f"{path}:prices") == MODELS


def test_a_data_frame_gives_them():
    assert models(pd.read_csv(io.StringIO(text()), dtype={"model": str})) == MODELS


@pytest.mark.parametrize(
    ("written", "cost"), [('a,"1,200",30,60', 1200), ("a,1.200,30,60", 1.2), ("a;1.200;30,5;60", 1200)]
)
def test_thousands_are_told_from_decimals_by_the_rest_of_the_file(written, cost, tmp_path):
    (path := tmp_path / "c.csv").write_text(written[1].join(ROWS[0][:4]) + "\n" + written)
    assert models(path)[0][1] == cost


@pytest.mark.parametrize(
    ("written", "cause"),
    [
        ("model;cost;sensing_range;radio_range\na;1.200;30;60", "row 2, has the cost '1.200', which may have"),
        ("model,cost,sensing_range,radio_range\na,12,5,30,60", "row 2, has more cells"),
        ("model,cost,sensing_range,radio_range\n\na,cheap,30,60", "row 3, has the cost 'cheap'"),
        ("model,cost,sensing_range,radio_range\na,-1,30,60", "the cost '-1'"),
        ("model,cost,sensing_range,radio_range\na,1,30 kg,60", "the sensing_range '30 kg'"),
        ("model,cost,sensing_range (kg),radio_range\na,1,30,60", "no column sensing_range"),
        ("model,cost,sensing_range,radio_range\na,1,30,", "row 2, has no radio_range"),
        ("model,cost,sensing_range,radio_range\na,1,30,60\nA,2,40,60", "another row has too"),
        ("model,cost,sensing_range,radio_range,stock\na,1,30,60,1.5", "the stock '1.5'"),
        ("model,cost,sensing_range,radio_range,stock\na,1,30,60,0", "no sensor in stock"),
        ("model,cost,sensing_range,radio_range\nr,1,0,60", "no sensor in stock"),
        ("model,cost,sensing_range,radio_range\n", "has 0 models"),
        ("name,price\na,1", "no row of column names"),
        ("", "no row of column names"),
    ],
)
def test_a_bad_catalogue_names_the_row_and_the_cause(written, cause, tmp_path):
    (path := tmp_path / "c.csv").write_text(written)
    with pytest.raises(wsnplan.InputError, match=cause):
        models(path)


def test_a_mix_is_no_dearer_than_any_single_model():
    job = job_with(("catalog",), 2) | small_town(2, 80)
    mixed = wsnplan.plan(**job)
    singles = [wsnplan.plan(**job | {"catalog": CATALOG.iloc[[row]]}).summary for row in range(3)]
    assert not check(mixed, job)
    assert mixed.summary["cost"] <= min(single["cost"] for single in singles if single["goal_met"])


def test_one_row_gives_the_plan_of_the_same_options_at_its_price():
    listed = wsnplan.plan(FIELD, catalog=CATALOG.iloc[[0]], effort="quick")
    plain = wsnplan.plan(FIELD, sensing_range=22, radio_range=45, effort="quick")
    assert listed.sensors.geometry.equals(plain.sensors.geometry)
    assert listed.summary["cost"] == 100 * plain.summary["devices"]


def test_cheap_relays_carry_the_data_of_far_sensors():
    job = {"target": points((-200, 0), (200, 0)), "sink": points((0, 0)), "catalog": CATALOG.iloc[[0, 3]]}
    plan = wsnplan.plan(layer(box(-220, -20, 220, 20)), **job, effort="quick")
    assert plan.summary["bill_of_materials"] == [  # a mote senses 22 m and reaches 45 m, and two relays span the rest
        {"model": "mote", "count": 2, "unit_cost": 100, "cost": 200},
        {"model": "relay", "count": 4, "unit_cost": 30, "cost": 120},
    ]
    assert "Cost: 320, for 2 of mote at 100 and 4 of relay at 30." in repr(plan)


@pytest.mark.parametrize("method", ["optimize", "diamond"])
@pytest.mark.parametrize(
    ("limit", "named"), [({}, "stock has run out (catalog)"), ({"budget": 250}, "budget of 250 is spent")]
)
@pytest.mark.first_cases(1)
def test_the_limit_that_binds_is_named(limit, named, method):
    plan = wsnplan.plan(
        FIELD, catalog=CATALOG.iloc[[0]].assign(stock=3), coverage=0.9, **limit, method=method, effort="quick"
    )
    assert plan.summary["devices"] == (2 if limit else 3)
    assert named in plan.summary["shortfalls"][0]
    assert set(plan.gaps.reason) == {"budget"}


def test_prices_in_cents_use_the_whole_budget():
    summary = wsnplan.plan(FIELD, catalog=CATALOG.iloc[[0]].assign(cost=0.1), budget=0.3, effort="quick").summary
    assert (summary["devices"], summary["cost"], summary["goal_met"]) == (3, 0.3, True)


def test_a_plans_sensors_bring_their_models_ranges_and_shapes_to_evaluate():
    listed = CATALOG.assign(
        shape=[None, None, "40@-40,44@0,40@40,0@180", None], cost=[100, 900, 20, 30], stock=[None, 3, 4, 0]
    )
    plan = wsnplan.plan(FIELD, catalog=listed, margin=0.1, effort="quick")
    assert set(plan.sensors.model.dropna()) == {"mote", "camera"}
    alone = wsnplan.evaluate(FIELD, plan.sensors, margin=0.1).summary
    by_name = wsnplan.evaluate(
        FIELD, plan.sensors[["role", "model", "azimuth", "geometry"]], margin=0.1, catalog=listed
    )
    assert alone["coverage"] == by_name.summary["coverage"] == pytest.approx(plan.summary["coverage"], abs=1e-6)
    assert by_name.summary["bill_of_materials"] == plan.summary["bill_of_materials"]


def test_a_node_of_a_model_that_is_not_listed_is_pointed_out():
    nodes = points((0, 0), (9, 0), (20, 0), role=["sink", "sensor", "sensor"], model=[None, "mote", "moat"])
    with pytest.raises(wsnplan.InputError, match="feature 3, has the model 'moat', which the catalogue lacks"):
        wsnplan.evaluate(FIELD, nodes, catalog=CATALOG)
    summary = wsnplan.evaluate(FIELD, nodes.assign(sensing_range=20, radio_range=40), catalog=CATALOG).summary
    assert any("1 node of a model that the catalogue lacks" in warning for warning in summary["warnings"])


def test_the_few_bargains_in_stock_are_all_bought():
    listed = CATALOG.iloc[:2].assign(cost=[100, 150], sensing_range=[22, 50], stock=[None, 2])
    mixed, motes = (
        wsnplan.plan(layer(square(75)), catalog=rows, effort="quick").summary for rows in (listed, listed[:1])
    )
    assert {line["model"]: line["count"] for line in mixed["bill_of_materials"]}["mast"] == 2
    assert mixed["goal_met"]
    assert mixed["cost"] < 0.85 * motes["cost"]
