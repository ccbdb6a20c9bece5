"""People read "gateway". The word "sink" stays only in released names: a flag, a keyword, columns, values and keys."""

import ast
import re
from pathlib import Path

from matplotlib.figure import Figure

import wsnplan
from tests.maps import RANGES, layer, points, square

SINK = re.compile(r"(?<![-\w`'])sinks?\b", re.IGNORECASE)
NAMES = ("id sink layer", "devices sensors relays sinks")  # how the lists of columns and of keys begin


def texts_in(source):
    """Yield each string of the code but its docstrings, with the pieces of an f-string as one."""
    tree = ast.parse(source)
    docstrings = {node.value for node in ast.walk(tree) if isinstance(node, ast.Expr)}
    for node in ast.walk(tree):
        if isinstance(node, ast.JoinedStr):
            yield "".join(part.value if isinstance(part, ast.Constant) else "{}" for part in node.values)
        elif isinstance(node, ast.Constant) and isinstance(node.value, str) and node not in docstrings:
            yield node.value
        elif isinstance(node, ast.Call) and getattr(node.func, "id", "") == "counted":
            yield f"1 {getattr(node.args[-1], 'value', '')}"


def sentences_with_sink(source):
    return [text for text in texts_in(source) if " " in text and SINK.search(text) and not text.startswith(NAMES)]


def test_the_search_finds_sentences_and_passes_names():
    assert sentences_with_sink('a = f"{n} reach no sink."; b = counted(2, "sink")')
    assert not sentences_with_sink('a = row["sink"]; b = f"Give --sink, not {row[\'sink\']}."')


def test_no_sentence_in_the_code_says_sink():
    files = Path(wsnplan.__file__).parent.rglob("*.py")
    assert not [text for file in files for text in sentences_with_sink(file.read_text(encoding="utf-8"))]


def test_no_summary_report_or_picture_says_sink(tmp_path):
    plan = wsnplan.evaluate(layer(square(200)), nodes=points((0, 0), (50, 0), (0, 140)), **RANGES)
    plan.report(tmp_path / "report.html")
    page = re.sub(r"<(script|style)>.*?</\1>|<[^>]*>", " ", (tmp_path / "report.html").read_text("utf-8"), flags=re.S)
    legend = [text.get_text() for text in plan.plot(Figure().add_subplot()).get_legend().get_texts()]
    assert "Gateway" in legend
    read = [repr(plan), *plan.summary["warnings"], *plan.summary["shortfalls"], *plan.gaps.detail, *legend, page]
    assert not [text for text in read if SINK.search(text)]
