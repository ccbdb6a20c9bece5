"""A plan of relays over a ridge: its masts, its outputs and its edits."""

import re

import pytest
import shapely

import wsnplan
from tests.editing.edits import added, started, without
from tests.maps import ORIGIN, layer, points, square
from tests.relays.ridge import PLACES
from tests.sampling import further
from wsnplan.errors import InputError
from wsnplan.progress import SILENT


def test_the_mast_that_is_named_is_the_lowest_that_connects_the_place(ridge_job, ridge_plan):
    nodes = ridge_plan.sensors
    assert nodes.mount_height.tolist() == [3, 3, 3, 10]
    assert nodes.has_routes[1:3].tolist() == [True, False]
    mast = nodes.mast_needed_m[2]
    assert f"A mast of {mast:g} m there would connect it" in ridge_plan.summary["shortfalls"][0]
    for metres, coverage in (mast - 1, 0.5), (mast, 1):
        assert wsnplan.relays(PLACES.assign(mount_height=[3, metres]), **ridge_job).summary["coverage"] == coverage


def test_the_region_is_a_fifth_wider_than_the_places_as_far_as_the_model_goes(ridge_job, ridge_plan):
    corners = ridge_plan.site.total_bounds.reshape(2, 2) - ORIGIN
    assert corners.ravel() == pytest.approx([-1830, -1500, 1830, 900], abs=0.1)
    with pytest.raises(InputError, match=r"off the elevation model .*ridge.tif \(Far\)"):
        wsnplan.relays(points((0, 0), (2500, 0), name=["Near", "Far"]), **ridge_job)


def test_the_report_and_the_exports_speak_of_places_and_relays(ridge_plan, tmp_path):
    ridge_plan.report(tmp_path / "plan.html")
    page = re.sub(r"(?s)<(script|style)>.*?</\1>", "", (tmp_path / "plan.html").read_text(encoding="utf-8"))
    text = re.sub("<[^>]*>", " ", page).replace("\xa0", " ")
    assert "1 relay connects 50.00 % of the 2 places" in text
    assert "Pit &lt;b&gt; is not connected" in text
    assert not re.findall(r"(?i).{20}\bsens(?:e|es|ed|or|ors|ing)\b", text)
    for ending in ("gpx", "kml", "csv", "geojson"):
        ridge_plan.export(path := tmp_path / f"plan.{ending}")
        assert "HQ" in path.read_text(encoding="utf-8")


def test_evaluate_knows_the_nodes_as_a_plan_of_relays(ridge_job, ridge_plan):
    options = {name: ridge_job[name] for name in ("dem", "radio", "tx_power", "environment")}
    judged = wsnplan.evaluate(ridge_plan.site, ridge_plan.sensors, **options)
    assert [judged.summary[key] for key in ("kind", "coverage", "relays", "cost")] == ["relays", 0.5, 1, 1]
    assert "Pit <b> is not connected" in judged.summary["shortfalls"][0]


@pytest.mark.parametrize("boundary", [None, further(layer(square(300)))])
def test_an_edited_plan_is_judged_and_repaired(boundary):
    job = {"places": points((190, 0), (-90, 0), (-180, 0)), "radio_range": 100, "effort": "quick", "boundary": boundary}
    plan, new_editor = started("relays", job)
    editor, sensors = new_editor(), plan.layers["sensors"]
    assert editor.judge(sensors).summary["fingerprint"] == plan.summary["fingerprint"]
    left = without(sensors, 3)
    assert editor.judge(left).summary["coverage"] == pytest.approx(2 / 3)
    by_hand = added(left, shapely.get_coordinates(sensors.shapes)[3], role="relay", senses=False)
    for nodes in (by_hand, editor.repair(left, SILENT)):
        summary = editor.judge(nodes).summary
        assert (summary["goal_met"], summary["relays"], summary["cost"]) == (True, 2, 2)
        assert shapely.intersects(shapely.multipoints(nodes.shapes), left.shapes).all()
