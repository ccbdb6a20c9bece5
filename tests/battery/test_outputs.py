"""Battery life in the report, in a real browser."""

import wsnplan
from tests.battery.outside import catalog_of
from tests.maps import RANGES, layer, square
from tests.report.conftest import browser, report_of  # noqa: F401


def test_the_report_names_the_first_batteries_and_charts_the_coverage(report_of, tmp_path):  # noqa: F811
    catalog = catalog_of(("<b>mote", 1, 3))
    plan = wsnplan.plan(layer(square(90)), catalog=catalog, lifetime=2, effort="quick", **RANGES)
    plan.save(path := tmp_path / "plan.gpkg")
    page, nodes = report_of(path), plan.sensors.sort_values("battery_days", kind="stable")
    first = page.locator("#batteries table").first.locator("tbody a").all_inner_texts()
    assert nodes.set_index("name").battery_days[first].tolist() == nodes.battery_days[:8].tolist()
    assert all(words in page.inner_text("#batteries") for words in ("<b>mote", "cold, ageing", "Goal, 2 years"))
    # The line falls from left to right, and not before the goal.
    line, goal = (page.get_attribute(f"#batteries path.{look}", "d") for look in ("curve", "goal"))
    steps = [[float(each) for each in step.split("V")] for step in line.split("H")[1:]]
    assert [*map(list, zip(*steps, strict=True))] == [sorted(each) for each in zip(*steps, strict=True)]
    assert steps[0][0] >= float(goal[1:].split()[0])
