"""The short dialogs and their tutorials, in the desktop program."""

import re
from pathlib import Path

from desktop import choose, exported_names, groups, log_of, run, shown, wait
from layers import RANGES, field, legends
from qgis import processing
from qgis.core import QgsApplication, QgsProject
from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtWidgets import QDialogButtonBox, QLabel, QPushButton, QTextBrowser


def press(dialog, text):
    next(each for each in dialog.findChildren(QPushButton) if each.text() == text).click()


def until(dialog, start):
    while not any(line.startswith(start) for line in log_of(dialog)):
        wait(0.05)
    return log_of(dialog)


def fields_in_sight(dialog):
    """The label and the value of each field before Advanced Parameters is opened."""
    found = {}
    for wrapper in dialog.mainWidget().wrappers.values():
        if wrapper.wrappedWidget().isVisibleTo(dialog.mainWidget()):
            value = wrapper.parameterValue()
            value = "; ".join(value) if isinstance(value, list) else value
            layer = QgsProject.instance().mapLayer(value) if isinstance(value, str) else None
            found[(wrapper.wrappedLabel() or wrapper.wrappedWidget()).text()] = layer.name() if layer else value
    return found


def tutorial(entry):
    """Follow one to its report and its GPX file, in a dialog that the user has already typed into."""
    choose(entry)
    dialog = shown()
    dialog.setParameters({"PLAN": str(Path("mine.gpkg").resolve()), "BUDGET": 0})
    fields_at_first = fields_in_sight(dialog)
    press(dialog, "Run the sample")
    fields = fields_in_sight(dialog)
    log = until(dialog, "Execution")
    dialog.findChild(QDialogButtonBox, "mButtonBox").button(QDialogButtonBox.StandardButton.Help).click()
    page = next(each for each in dialog.findChildren(QTextBrowser) if each.isWindow())
    pictures = [QUrl(each).toLocalFile() for each in re.findall('<img src="(.+?)"', page.toHtml())]
    assert [Path(each).exists() for each in pictures] == [True]
    help_text = page.toPlainText()
    page.close()
    dialog.close()

    sensors = groups()[0][1]["Sensors"]
    choose("Report")
    shown().setParameters({"OUTPUT": str(Path("report.html").resolve())})
    run(shown())
    return {
        "labels": list(fields_at_first),
        "fields": {re.split(r" [(\[]", label)[0]: value for label, value in fields.items()},
        "log": log,
        "help": help_text,
        "plan": sensors.source().partition("|")[0],
        "waypoints": exported_names(sensors)[0],
        "legends": sorted({label for _, labels in legends(sensors) for label in labels}),
    }


def scenario_the_full_dialog_has_each_topic_once_before_advanced_and_once_within():
    choose("Plan a sensor network")
    dialog = shown()
    labels = [each for each in dialog.mainWidget().findChildren(QLabel) if each.text().startswith("<b>")]
    first = [each.text()[3:-4] for each in labels if each.isVisibleTo(dialog)]
    advanced = [each.text()[3:-4] for each in labels if not each.isVisibleTo(dialog)]
    ranges = [label for label in fields_in_sight(dialog) if " range " in label]
    dialog.close()
    assert first == ["Device", "Site", "Goal", "Places", "Method"]
    assert len(advanced) == len(set(advanced))
    assert set(advanced) > {"Camera", "Radio", "Battery life", "Terrain"}
    assert ["optional" in label for label in ranges] == [False, False]


def scenario_a_cancelled_run_does_not_say_that_it_failed():
    dialog = processing.createAlgorithmDialog("wsnplan:plan", {"BOUNDARY": field(600).id(), **RANGES})
    dialog.show()
    dialog.runAlgorithm()
    until(dialog, "Placing nodes")
    dialog.cancelButton().click()
    log = until(dialog, "Execution")
    dialog.close()
    assert any(line.startswith("Execution cancelled") for line in log), log
    assert not any("fail" in line for line in log), log
    assert not groups()

    too_far = {"BOUNDARY": field(50).id(), **RANGES, "SINK": "0,0"}
    log = run(processing.createAlgorithmDialog("wsnplan:plan", too_far))
    assert any(line.startswith("Execution failed") for line in log), log


def scenario_columns_have_plain_names_and_those_for_few_are_hidden():
    from wsnplan.plugin.groups import open_plan

    open_plan(Path("sample.gpkg").resolve(), QgsProject.instance())
    layers = groups()[0][1]
    assert not [each.name() for layer in layers.values() for each in layer.fields() if not each.alias()]
    sensors = layers["Sensors"]
    columns = [each for each in sensors.attributeTableConfig().columns() if each.name]
    in_sight = [sensors.fields().field(each.name).alias() for each in columns if not each.hidden]
    assert in_sight[0] == "Name"
    assert sensors.fields().field("layer").alias() == "Hops"
    assert "Hops" in in_sight
    assert {each.name for each in columns if each.hidden} >= {"n_paths", "next_hops", "sink"}
    assert {"gateway": "sink"} in sensors.fields().field("role").editorWidgetSetup().config()["map"]


def scenario_no_label_or_tooltip_says_sink():
    for algorithm in QgsApplication.processingRegistry().providerById("wsnplan").algorithms():
        texts = [text for each in algorithm.parameterDefinitions() for text in (each.description(), each.help())]
        assert not [text for text in (algorithm.shortHelpString(), *texts) if re.search(r"(?i)\bsinks?\b", text)]
