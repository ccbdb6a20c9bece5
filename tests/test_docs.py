"""The manual's examples run, and its generated page is current."""

import re
import shlex
from pathlib import Path

import pytest

from scripts.options_page import PAGE, options_page
from wsnplan.cli.main import main

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


@pytest.fixture
def beside_the_sample(tmp_path, monkeypatch):
    (tmp_path / "sample_data").symlink_to(ROOT / "sample_data")
    monkeypatch.chdir(tmp_path)


def test_the_options_page_is_current():
    assert PAGE.read_text(encoding="utf-8") == options_page(), "run make docs"


@pytest.mark.usefixtures("beside_the_sample")
@pytest.mark.parametrize("page", ["README.md", "docs/command-line.md"])
def test_commands(page):
    lines = "".join(blocks(ROOT / page, "sh")).replace("\\\n", " ").splitlines()
    commands = [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("wsnplan ")]
    assert {main(command) for command in commands} == {0}


@pytest.mark.usefixtures("beside_the_sample")
def test_python_examples():
    names = {}
    exec("".join(blocks(ROOT / "docs" / "python.md", "python")), names)
    assert names["plan"].summary["goal_met"]
    assert names["after"].summary["coverage"] < names["plan"].summary["coverage"]


@pytest.mark.usefixtures("beside_the_sample")
def test_the_curves_example(capsys):
    exec("".join(blocks(ROOT / "docs" / "optimize.md", "python")), {})
    assert re.fullmatch(r"(\d+ devices sense [\d.]+%\n){4}", capsys.readouterr().out)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\(([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
