"""A batch sends the link budget to its workers."""

from tests.batch.district import assert_as_if_alone, command, table, write_district
from tests.mesh.outside import WEAK
from wsnplan.cli.main import main


def test_each_site_gets_the_plan_of_a_single_run_and_a_new_price_plans_it_again(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_district()
    for price in (4, 9):
        assert main(command("--workers=1", "--overwrite", **WEAK, default_height=9, gateway_cost=price)) == 0
        assert_as_if_alone(table()[0], **WEAK, default_height=9, gateway_cost=price)
