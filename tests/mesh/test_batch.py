"""A batch sends the link budget to its workers."""

from shapely import box

from tests.batch.district import assert_as_if_alone, command, table, write_district
from tests.maps import layer
from tests.mesh.outside import WEAK
from wsnplan.cli.main import main


def test_each_site_gets_the_plan_of_a_single_run_and_it_is_not_kept_for_a_new_price(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_district()
    layer(box(0, 0, 50, 45)).to_file("sites.gpkg")
    job = {**WEAK, "default_height": 9, "gateway_cost": 4}
    assert main(command("--workers=1", **job)) == 0
    assert_as_if_alone(table()[0], **job)
    assert main(command(**job)) == 0
    assert main(command(**job | {"gateway_cost": 9})) == 2
