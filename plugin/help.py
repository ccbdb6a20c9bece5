"""Help that needs no network: a page for each algorithm, with its tutorial and its fields."""

import html
import re
from pathlib import Path

from qgis.core import QgsApplication, QgsProcessingAlgorithm
from qgis.PyQt.QtCore import Qt, QUrl
from qgis.PyQt.QtGui import QTextDocument
from qgis.PyQt.QtWidgets import QTextBrowser, QWidget

from wsnplan.bundled import bundled

from .parameters import TOPIC

_TUTORIALS = bundled("docs") / "tutorials.md"
_HANDING_OVER = "Hand it over"


def help_url(algorithm: QgsProcessingAlgorithm, tutorial: str | None) -> str:
    """Write the page into the user's profile. `tutorial` is the heading of the one that it should have."""
    page = Path(QgsApplication.qgisSettingsDirPath()).absolute() / "wsnplan" / "help" / f"{algorithm.name()}.html"
    title = html.escape(algorithm.displayName())
    parts = [f'<!DOCTYPE html><meta charset="utf-8"><title>{title}</title><h1>{title}</h1>']
    parts += [f"<p>{html.escape(line)}</p>" for line in algorithm.shortHelpString().splitlines()]
    parts += [_sections(tutorial, _HANDING_OVER)] if tutorial else []
    parts.append("<h2>The fields</h2>")
    last = None
    for each in algorithm.parameterDefinitions():
        if (topic := "Results" if each.isDestination() else each.metadata().get(TOPIC)) and topic != last:
            parts.append(f"<h3>{(last := topic)}</h3>")
        parts.append(f"<p><b>{html.escape(each.description())}</b> ({each.name()})<br>{html.escape(each.help())}</p>")
    try:
        page.parent.mkdir(parents=True, exist_ok=True)
        page.write_text("\n".join(parts), encoding="utf-8")
    except OSError:  # the dialog must open all the same
        return ""
    return page.as_uri()


def _sections(*headings: str) -> str:
    """Return those sections of the tutorials as HTML. The pages that they link to are not in the plugin."""
    sections = re.split(r"(?m)^(?=## )", _TUTORIALS.read_text(encoding="utf-8"))
    text = "".join(each for each in sections if each.partition("\n")[0].removeprefix("## ") in headings)
    text = re.sub(r"(?<!!)\[([^]]+)\]\([^)]+\)", r"\1", text)
    document = QTextDocument()
    document.setMarkdown(re.sub(r"\]\((?=[\w-]+\.png)", f"]({_TUTORIALS.parent.as_uri()}/", text))
    return str(re.sub(r"(?s).*<body[^>]*>|</body>.*", "", document.toHtml())).replace(
        "<table ", '<table cellpadding="4" '
    )


def show_help(page: QUrl, parent: QWidget) -> None:
    browser = QTextBrowser(parent)
    browser.setWindowFlag(Qt.WindowType.Window)
    browser.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    browser.setSource(page)
    browser.setWindowTitle(f"Help: {browser.documentTitle()}")
    browser.resize(960, 700)
    browser.show()
