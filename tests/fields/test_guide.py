"""The guide's example of a new field works on a copy of the source."""

import json
import re
import shutil
import subprocess
import sys

import pytest

import wsnplan
from tests.maps import layer, points, square
from tests.test_docs import ROOT, blocks


def apply(patch, folder):
    for path, hunk in re.findall(r"--- (\S+)\n((?:[ +].*\n)+)", patch):
        lines, source = hunk.splitlines(keepends=True), (folder / path).read_text(encoding="utf-8")
        before = "".join(line[1:] for line in lines if line[0] == " ")
        assert source.count(before) == 1
        (folder / path).write_text(source.replace(before, "".join(line[1:] for line in lines)), encoding="utf-8")


def test_the_guide_to_adding_a_field(tmp_path):
    shutil.copytree(ROOT / "wsnplan", tmp_path / "wsnplan")
    shutil.copy(ROOT / "metadata.txt", tmp_path)
    apply(blocks(ROOT / "docs" / "extending.md", "diff")[0], tmp_path)
    site, nodes = layer(square(20)), points((0, 0), (15, 0), role=["sink", "sensor"])
    site.to_file(tmp_path / "site.gpkg")
    nodes.assign(**{"Cable loss (dB)": [None, 4]}).to_file(tmp_path / "nodes.gpkg")
    words = "evaluate site.gpkg --nodes nodes.gpkg --radio zigbee --sensing-range 50 -o plan.gpkg --json"
    summary = json.loads(subprocess.check_output([sys.executable, "-m", "wsnplan", *words.split()], cwd=tmp_path))
    plain = wsnplan.evaluate(site, nodes, radio="zigbee", sensing_range=50).summary
    assert plain["link_budget"]["least_margin_db"] - summary["link_budget"]["least_margin_db"] == pytest.approx(
        4, abs=0.1
    )
    assert wsnplan.load(tmp_path / "plan.gpkg").sensors.feeder_loss[1] == 4
