"""Python users see keywords: in their editor, in `help`, and in every message."""

import inspect
import re

import pytest

import wsnplan
from scripts.keywords import MODULE, keywords_module
from tests.maps import RANGES, layer, square
from wsnplan.api import keywords
from wsnplan.api.messages import Rewording
from wsnplan.options import options_of

FIELD = layer(square(40))


def test_the_generated_keywords_are_current():
    assert MODULE.read_text(encoding="utf-8") == keywords_module(), "run make docs"


@pytest.mark.parametrize("command", ["plan", "evaluate", "compare", "gateways", "relays", "links"])
def test_editors_and_help_know_each_option(command):
    function, declared = getattr(wsnplan, command), set(options_of(command))
    typed = getattr(keywords, f"{command.title()}Keywords")
    assert typed.__optional_keys__ == declared - {next(iter(options_of(command))), "nodes"}
    assert set(inspect.signature(function).parameters) - {"output", "overwrite"} == declared
    assert set(re.findall(r"(?m)^    (\w+): ", function.__doc__)) >= declared
    assert "--" not in function.__doc__


@pytest.mark.parametrize(
    ("message", "reworded"),
    [
        ("give --sensing-range in metres, --shape or --catalog.", "give sensing_range in metres, shape or catalog."),
        ("the routes of --k-connectivity 2.", "the routes of k_connectivity=2."),
        ("(after --margin)", "(after margin)"),
        ("pass --enclosed gateway to sense that", 'pass enclosed="gateway" to sense that'),
        ("as in --effects trees=sight,radio, or", 'as in effects="trees=sight,radio", or'),
        ("pass --effects trees=none.", 'pass effects="trees=none".'),
        ("pass --assume-crs local-mm, or not", 'pass assume_crs="local-mm", or not'),
        ("pass --overwrite to replace it", "pass overwrite=True to replace it"),
        ("--walled is 3, but it is a switch", "walled is 3, but it is a switch"),
        ("a--budget, --budget.csv, '--budget' and --colour", "a--budget, --budget.csv, '--budget' and --colour"),
    ],
)
def test_flags_become_keywords(message, reworded):
    assert Rewording()(message) == reworded


def test_a_file_name_that_holds_a_flag_stays_as_it_is(tmp_path):
    path = tmp_path / "old --max-hops 4 site.shp"
    FIELD.to_file(path)
    path.with_suffix(".prj").unlink()
    with pytest.raises(wsnplan.InputError, match=r"old --max-hops 4 site\.shp.* assume_crs"):
        wsnplan.plan(path, **RANGES)


def test_warnings_and_the_errors_of_a_plan_name_keywords(tmp_path):
    plan = wsnplan.plan(FIELD, **RANGES, method="ldm", mount_height=5)
    assert plan.summary["warnings"][0].startswith("mount_height changes no figure without dem, height_field")
    (path := tmp_path / "taken.gpkg").touch()
    with pytest.raises(wsnplan.InputError, match="pass overwrite=True"):
        plan.save(path)
    table = wsnplan.compare(FIELD, **RANGES, methods="ldm", mount_height=5, budget=1, coverage=0.9)
    assert table.attrs["warnings"][0].startswith("mount_height changes")
    assert "The budget of 1 is spent" in table.note[0]
