import pytest

import wsnplan
from tests.field import PLACEMENTS
from tests.report.page import screen_places, table, words
from wsnplan.outputs.styles import palette


def test_the_map_and_the_table_mark_tight_nodes_and_those_at_risk(crew_file, report_of):
    plan, page = wsnplan.load(crew_file), report_of(crew_file)
    assert words(page, "#tolerance").endswith(
        "1 tight node must be placed more exactly; 1 node may then have no route."
    )
    rows = table(page)
    assert {row["Name"]: row["Place it"] for row in rows} == PLACEMENTS
    assert {row["Name"]: row["Role"] for row in rows if " " in row["Role"]} == {
        "Narrow": "sensor tight",
        "Far": "sensor at risk",
    }
    assert "either way along it" in words(page, "#nodes")

    places = dict(zip(plan.sensors.name, screen_places(page, plan)[0], strict=True))
    for name, colour, legend in (
        ("Narrow", palette.TIGHT, palette.TIGHT_LEGEND),
        ("Far", palette.AT_RISK, palette.AT_RISK_LEGEND),
    ):
        box = page.locator(f"#drawing [fill='{colour}']").bounding_box()
        assert (box["x"] + box["width"] / 2, box["y"] + box["height"] / 2) == pytest.approx(places[name], abs=2.5)
        assert page.locator(f"#legend svg:has([fill='{colour}'])").locator("..").inner_text().strip() == legend
    assert "No route" not in words(page, "#legend")
    page.mouse.click(*places["Far"])
    assert "none that is sure to hold" in words(page, "#route")


def test_a_plan_of_the_first_release_is_reported_with_no_tolerance(old_file, report_of):
    page = report_of(old_file)
    assert "Place it" not in table(page)[0]
    assert not any(word in words(page, "body").lower() for word in ("tolerance", "tight", "edited"))
