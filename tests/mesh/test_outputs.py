"""What a plan with a link budget says of its signal, in its file and in every export."""

import numpy as np
import pytest
import rasterio
import shapely

import wsnplan
from tests.maps import ORIGIN, layer, points, square
from tests.mesh.outside import WEAK, check, losses
from tests.mesh.test_plans import CATALOG, job_with
from tests.sampling import further
from tests.terrain.models import rolling, write_model

GATEWAYS = [(-60, -50), (55, 40)]
YARD = {
    "boundary": layer(square(90)),
    "buildings": layer(shapely.box(-30, -20, 0, 60), shapely.box(20, -70, 70, -30)),
    "sensing_range": 30,
    "gateway_height": 9,
    "gateway_gain": 2,
    **WEAK,
}


@pytest.fixture(scope="module")
def yard():
    nodes = points((-70, 0), (60, 0), (10, 80), (45, -80), relays=[False] * 4)
    return wsnplan.evaluate(**YARD, nodes=nodes, sink=points(*GATEWAYS))


def best_signal(at):
    heights = np.full(len(at), 3), np.full(len(at), 9)
    each = [losses(YARD, at, np.full(len(at), complex(*ORIGIN + xy)), heights) for xy in GATEWAYS]
    return WEAK["tx_power"] + 2 - np.min(each, axis=0)


def test_the_geotiff_and_the_bands_have_the_signal_of_the_best_gateway(yard, tmp_path):
    yard.save(tmp_path / "plan.gpkg")
    wsnplan.load(tmp_path / "plan.gpkg").export(tmp_path / "plan.tif")
    # Places at the middles of the map's cells, which are 2 m wide here.
    xy = ORIGIN + 2 * np.random.default_rng(0).integers(-45, 45, (500, 2)) + 1
    with rasterio.open(tmp_path / "plan.tif") as raster:
        assert raster.descriptions == ("times_sensed", "sensing_level", "signal_energy", "rssi_dbm")
        drawn = np.array(list(raster.sample(xy, 4)))[:, 0]
    indoors = shapely.contains_xy(YARD["buildings"].union_all(), *xy.T)
    assert (np.isnan(drawn) == indoors).all()
    xy, drawn = xy[~indoors], drawn[~indoors]
    error = drawn - best_signal(xy @ [1, 1j])
    assert error.max() < 0.1
    assert (error > -0.1).mean() > 0.98  # an estimate chooses between two gateways that are nearly as good

    bands = yard.signal.fillna({"from_dbm": -999, "to_dbm": 0})
    assert bands.area.sum() == pytest.approx(180**2) == bands.union_all().area
    assert bands.to_dbm.tolist()[:3] == [-108, -98, -88]
    for band in bands.itertuples():
        inside = drawn[shapely.contains_xy(band.geometry, *xy.T)]
        assert ((band.from_dbm - 0.1 <= inside) & (inside <= band.to_dbm + 0.1)).all()


def test_the_report_describes_the_link_budget_and_no_range(yard, tmp_path):
    yard.report(tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text().split("<body>")[1].split("<script>")[0]
    for words in (
        "Signal of the best gateway",
        "\u2212108 to \u221298 dBm: too weak",
        "Weakens radio",
        "Margin 10 to 15",
    ):
        assert words in page
    assert not [words for words in ("Fresnel zone at", "radio range", "100000", "changes no figure") if words in page]
    yard.export(tmp_path / "plan.png")
    yard.export(tmp_path / "signal.kml", layer="signal")
    assert "too weak" in (tmp_path / "signal.kml").read_text()


@pytest.fixture(scope="module")
def mixed():
    job = job_with(("catalog",), 4)
    return wsnplan.plan(**job), job


@pytest.mark.parametrize("suffix", ["gpkg", "csv", "gpx", "kml"])
def test_evaluate_finds_the_same_routes_in_each_export_without_the_catalogue(mixed, tmp_path, suffix):
    (plan, job), path = mixed, tmp_path / f"nodes.{suffix}"
    (plan.save if suffix == "gpkg" else plan.export)(path)
    options = {name: value for name, value in job.items() if name not in ("effort", "catalog")}
    judged = wsnplan.evaluate(**options, nodes=path)
    of_the_map = [warning for warning in plan.summary["warnings"] if "height is not known" in warning]
    assert (judged.summary["goal_met"], judged.summary["warnings"]) == (True, of_the_map)
    before, after = (each.sensors.set_index("id").layer.sort_index() for each in (plan, judged))
    assert after.equals(before)
    assert judged.summary["link_budget"] == plan.summary["link_budget"]


def test_evaluate_prices_a_plan_as_plan_did(mixed, tmp_path):
    plan, job = mixed
    assert not check(plan, job)
    judged = wsnplan.evaluate(**{name: job[name] for name in job.keys() - {"effort"}}, nodes=plan.sensors)
    assert judged.summary["bill_of_materials"] == plan.summary["bill_of_materials"]
    judged.report(tmp_path / "report.html")
    assert "All devices and gateways" in (tmp_path / "report.html").read_text()


def test_the_spreading_factor_is_the_fastest_that_keeps_the_fade_margin():
    nodes = points(*((x, 0) for x in np.geomspace(100, 4000, 60)))
    job = {"radio": "lorawan-eu868", "tx_power": -10, "sensing_range": 30, "sink": points((0, 0))}
    plan = wsnplan.evaluate(layer(shapely.box(-9, -9, 4009, 9)), nodes, **job)
    needs = {7: -123, 8: -126, 9: -129, 10: -132, 11: -133, 12: -136}  # the SX1276's datasheet
    heard = dict(zip(plan.routes.from_id, plan.routes.rssi_dbm, strict=True))
    expected = {id_: min(factor for factor in needs if rssi >= needs[factor] + 10) for id_, rssi in heard.items()}
    assert plan.sensors.set_index("id").spreading_factor.dropna().to_dict() == expected
    assert {7, 9, 12} <= set(expected.values())
    assert (len(heard) < 60, plan.summary["max_hops"]) == (True, 1)


@pytest.mark.parametrize("more", [{"tolerance": 0}, further({}), further({"max_hops": 1, "gateway_cost": 2})])
def test_links_over_hills_hold(tmp_path, more):
    job = job_with(("spots",), 1) | {"dem": write_model(tmp_path / "hills.tif", rolling), "tx_power": -5, **more}
    assert not check(wsnplan.plan(**job), job)


def test_a_catalogue_alone_turns_the_link_budget_on(tmp_path):
    text = "Model;Cost;Sensing range;Tx power (dBm);Sensitivity (dBm);Role\n"
    text += "mote;9;30;+2,5 dBm;\u221295;\nhub;90;;8;-90;gateway"
    (tmp_path / "models.csv").write_text(text, encoding="utf-8")
    nodes = points((0, 0), (10, 0), model=["hub", "mote"])
    plan = wsnplan.evaluate(layer(square(15)), nodes, catalog=tmp_path / "models.csv", frequency=2440)
    # Free space loses 60.2 dB over 10 m, and the hardware 7.7. The mote is heard less well than it hears.
    assert plan.routes[["rssi_dbm", "margin_db"]].to_numpy() == pytest.approx(np.array([[-65.4, 24.6]]), abs=0.05)
    assert (plan.summary["cost"], plan.summary["devices"]) == (99, 1)
    plan.report(tmp_path / "report.html")
    assert "2.5\xa0dBm, sensitivity -95\xa0dBm" in (tmp_path / "report.html").read_text()


@pytest.mark.parametrize(
    ("column", "value", "message"),
    [
        ("tx_power", "25 V", "has the tx_power '25 V': give dBm"),
        ("sensitivity", "98", "with the minus sign"),
        ("relays", "sometimes", "give yes or no"),
        ("mount_height", "-4", "mount_height"),
    ],
)
def test_a_bad_cell_is_named(column, value, message):
    catalog = CATALOG.head(1).assign(**{column: value})
    with pytest.raises(wsnplan.InputError, match=message):
        wsnplan.plan(layer(square(15)), catalog=catalog, **WEAK)


def test_a_nodes_radio_is_not_ignored_in_silence():
    nodes = points((0, 0), (9, 0), role=["sink", "sensor"], tx_power=[0, 0])
    summary = wsnplan.evaluate(layer(square(15)), nodes, sensing_range=30, radio_range=60).summary
    assert "changes no figure without a link budget" in summary["warnings"][0]
    assert summary["link_budget"] is None


def test_compare_sweeps_the_fade_margin():
    job = {"boundary": layer(square(60)), "sensing_range": 30, **WEAK, "gateway_cost": 50}
    table = wsnplan.compare(**job, methods=["ldm"], sweep={"fade_margin": [0, 20]})
    assert table.goal_met.all()
    assert table.max_hops[0] < table.max_hops[1]
    assert (table.cost == table.devices + 50 * table.sinks).all()
