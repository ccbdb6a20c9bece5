"""Checks of live editing in the desktop program. Each starts in an empty project, beside sample.gpkg, a plan."""

import json
import re
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

from desktop import choose, exported_names, groups, plan_of, run, settle
from layers import field, legends, scratch
from qgis import processing
from qgis.core import NULL, QgsGeometry, QgsProject, QgsRectangle, QgsVectorLayerUtils
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import QLabel, QPushButton
from qgis.utils import iface

PROJECT = QgsProject.instance()
FIGURES = {
    "Sensors": ("layer", "load", "critical", "nodes_lost", "coverage_lost", "n_paths", "lon"),
    "Footprints": ("area_m2",),
    "Routes": ("length_m",),
    "Gaps": ("reason", "size"),
}


def opened(name="sample.gpkg"):
    from wsnplan.plugin.groups import open_plan

    open_plan(Path(name).resolve(), PROJECT)
    settle()
    return groups()[0]


def bar():
    """The words of the plan's bar above the map, and its buttons."""
    settle()
    items = [item for item in iface.messageBar().items() if type(item).__name__ == "_Bar"]
    texts = [label.text() for item in items for label in item.findChildren(QLabel)]
    buttons = [button for item in items for button in item.findChildren(QPushButton)]
    return " ".join(filter(None, texts)), {button.text(): button for button in buttons}


def figures(layers, but=()):
    def plain(value):
        return f"{value:.5f}" if isinstance(value, float) else str(NULL if value is None else value)

    return {
        name: sorted(
            [plain(each[column]) for column in columns if column not in but] for each in layers[name].getFeatures()
        )
        for name, columns in FIGURES.items()
    }


def assert_as_evaluated(group, layers):
    """The map shows what a whole evaluation of the nodes gives, and draws every feature."""
    from wsnplan.plugin.inputs import evaluation_of

    settle()
    outputs = {name.upper(): "TEMPORARY_OUTPUT" for name in FIGURES}
    results = processing.run(
        "wsnplan:evaluate", evaluation_of(layers["Sensors"]).parameters | outputs | {"NODES": layers["Sensors"]}
    )
    but = ["load"] * bool(layers["Sensors"].isModified())  # an unsaved node comes first, which may settle a tie
    own, expected = figures(layers, but), figures({name: results[name.upper()] for name in FIGURES}, but)
    for each in own, expected:  # rounding decides whether two gaps that meet at a point are one
        reasons = sorted({reason for reason, _ in each["Gaps"]})
        each["Gaps"] = [[why, sum(float(size) for reason, size in each["Gaps"] if reason == why)] for why in reasons]
    for name in FIGURES:
        assert len(own[name]) == len(expected[name]), name
        for pair in zip(own[name], expected[name], strict=True):
            assert all(
                a == b or abs(float(a) - float(b)) < (1e-3 if name == "Gaps" else 2e-5)
                for a, b in zip(*pair, strict=True)
            ), (name, pair)
        undrawn = [each.attributes() for each, labels in legends(layers[name]) if not labels]
        assert all("peer" in row or "backup" in row for row in undrawn), (name, undrawn)  # which may start hidden
    count, coverage = results["DEVICES"], int(results["COVERAGE_REACHED"] * 1e4) / 100
    assert re.search(f": {count} (device|camera)s?, {coverage:.2f} %", group.name()), group.name()
    assert group.name().endswith("goal not met") != results["GOAL_MET"]


def edit(sensors, work):
    sensors.beginEditCommand("edit")
    work()
    sensors.endEditCommand()
    settle()


def add(sensors, point, **values):
    feature = QgsVectorLayerUtils.createFeature(sensors, point)
    for name, value in values.items():
        feature[name] = value
    edit(sensors, lambda: sensors.addFeature(feature))


def busiest(sensors):
    return max((node for node in sensors.getFeatures() if node["role"] == "sensor"), key=lambda node: node["load"])


def summary_of(path):
    with closing(sqlite3.connect(path)) as file:
        return json.loads(file.execute("SELECT json FROM summary").fetchone()[0])


def scenario_a_model_brings_its_figures_and_a_new_node_has_a_model():
    Path("models.csv").write_text("model,cost,resolution,fov\nit's wide,100,1920x1080,84\nlong,900,1920x1080,28\n")
    job = {"CATALOG": str(Path("models.csv").resolve()), "WIRED": True, "METHOD": "optimize", "EFFORT": "quick"}
    plan_of(field(20).id(), **job, SENSING_RANGE=None, RADIO_RANGE=None, PLAN=str(Path("cctv.gpkg").resolve()))
    group, layers = groups()[0]
    sensors = layers["Sensors"]
    model, camera = sensors.fields().indexOf("model"), next(sensors.getFeatures())
    setup = sensors.editorWidgetSetup(model)
    assert setup.type() == "ValueMap"
    assert [shown for entry in setup.config()["map"] for shown in entry] == ["it's wide", "long", "(none)"]

    sensors.startEditing()
    assert "Goal met" in bar()[0]
    edit(sensors, lambda: sensors.changeAttributeValue(camera.id(), model, "long"))
    assert sensors.getFeature(camera.id())["fov"] == 28
    assert "Goal not met" in bar()[0]
    assert_as_evaluated(group, layers)
    sensors.undoStack().undo()
    assert [sensors.getFeature(camera.id())[name] for name in ("model", "fov")] == ["it's wide", 84]
    assert "Goal met" in bar()[0]

    cost = 100 * (sensors.featureCount() + 1)
    edit(sensors, lambda: sensors.addFeature(QgsVectorLayerUtils.createFeature(sensors, camera.geometry())))
    assert f"a cost of {cost:,}" in bar()[0]
    sensors.rollBack()


def scenario_each_edit_shows_in_place_and_is_undone_and_rolled_back():
    group, layers = opened()
    sensors, planned, name, stored = layers["Sensors"], figures(layers), group.name(), summary_of("sample.gpkg")
    layers["Gaps"].renderer().rootRule().children()[-1].setLabel("Courtyards")
    sensors.startEditing()
    assert bar()[0].startswith("Goal met: ")
    node, states = busiest(sensors), [planned]
    for step in (
        lambda: edit(sensors, lambda: sensors.translateFeature(node.id(), 25, 10)),
        lambda: edit(sensors, lambda: sensors.deleteFeatures([each.id() for each in sensors.getFeatures()][40:52])),
        lambda: add(sensors, node.geometry()),
    ):
        step()
        assert_as_evaluated(group, layers)
        assert figures(layers) not in states
        states.append(figures(layers))
    assert bar()[0].startswith("Goal not met: ")
    assert layers["Gaps"].renderer().rootRule().children()[-1].label() == "Courtyards"
    routes = layers["Routes"]
    edit(routes, lambda: routes.deleteFeature(next(routes.getFeatures()).id()))  # by a slip of the hand
    layers["Footprints"].rollBack()
    settle()
    assert figures(layers) == states[-1]
    assert (len(groups()), sensors.undoStack().count(), summary_of("sample.gpkg")) == (1, 3, stored)
    assert not any(layer.isModified() for layer in layers.values() if layer is not sensors)
    names, log = exported_names(sensors)
    assert len(set(names)) == sensors.featureCount()
    assert not any("from before" in line for line in log), log

    for state in states[-2::-1]:
        sensors.undoStack().undo()
        settle()
        assert figures(layers) == state
    assert group.name() == name
    sensors.undoStack().setIndex(3)
    settle()
    assert figures(layers) == states[-1]
    sensors.rollBack()
    assert (bar()[0], figures(layers), group.name(), summary_of("sample.gpkg")) == ("", planned, name, stored)
    assert not any(layer.isEditable() for layer in layers.values())


def scenario_a_repair_is_one_step_and_saving_leaves_a_whole_plan_in_a_reopened_project():
    plan_of(field(80).id(), FOV=120, METHOD="optimize", EFFORT="quick", COVERAGE=0.9)
    group, layers = groups()[0]
    sensors, before = layers["Sensors"], group.name()
    sensors.startEditing()
    node, azimuth = busiest(sensors), sensors.fields().indexOf("azimuth")
    edit(sensors, lambda: sensors.changeAttributeValue(node.id(), azimuth, node["azimuth"] + 180))
    assert_as_evaluated(group, layers)
    assert group.name() != before
    edit(sensors, lambda: sensors.deleteFeatures([each.id() for each in sensors.getFeatures()][-4:]))
    places = {each["id"]: each.geometry().asWkt() for each in sensors.getFeatures()}
    bar()[1]["Repair the plan"].click()
    assert bar()[0].startswith("Goal met: "), bar()
    assert f"The repair added {sensors.featureCount() - len(places)} nodes" in bar()[0]
    assert places.items() < {each["id"]: each.geometry().asWkt() for each in sensors.getFeatures()}.items()
    assert sensors.undoStack().count() == 3
    choose("Repair")
    assert "nothing to repair" in bar()[0]

    assert sensors.commitChanges(), sensors.commitErrors()
    assert PROJECT.write(str(Path("day.qgz").resolve()))  # at once, and the plan is a temporary one
    assert_as_evaluated(group, layers)
    saved = figures(layers)
    assert PROJECT.read(str(Path("day.qgz").resolve()))
    group, layers = groups()[0]
    assert (bar()[0], figures(layers)) == ("", saved)

    sensors = layers["Sensors"]
    sensors.startEditing()
    add(sensors, QgsGeometry.fromPointXY(sensors.extent().center()), role="sink", senses=False)
    assert_as_evaluated(group, layers)
    assert sensors.commitChanges(False)
    assert_as_evaluated(group, layers)
    assert groups()[0][1]["Backhaul"].featureCount() == 1
    sensors.deleteFeature(busiest(sensors).id())
    assert sensors.commitChanges()
    count = sensors.featureCount()
    PROJECT.clear()  # at once, as when QGIS closes
    assert sum(map(summary_of("day_plans/plan_1.gpkg").get, ("sensors", "relays", "sinks"))) == count
    assert_as_evaluated(*opened("day_plans/plan_1.gpkg"))
    assert bar()[0] == ""


def scenario_a_missing_input_is_named_and_the_figures_are_marked():
    houses = scratch("Polygon", QgsRectangle(-10, -10, 10, 10))
    path = str(Path("houses.gpkg").resolve())
    processing.run("native:savefeatures", {"INPUT": houses, "OUTPUT": path})
    plan_of(field(60).id(), BUILDINGS=path, PLAN=str(Path("plan.gpkg").resolve()))
    PROJECT.clear()
    shutil.move(path, "elsewhere.gpkg")
    group, layers = opened("plan.gpkg")
    sensors = layers["Sensors"]
    sensors.startEditing()
    assert "houses.gpkg, which cannot be found" in bar()[0]
    assert group.name().endswith("%")
    edit(sensors, lambda: sensors.deleteFeature(busiest(sensors).id()))
    assert "out of date" in bar()[0]
    assert sensors.commitChanges()
    assert "cannot be found" in bar()[0]
    assert group.name() == "Plan by ldm: out of date"

    PROJECT.clear()
    shutil.move("elsewhere.gpkg", path)
    group, layers = opened("plan.gpkg")
    assert "were edited after its figures" in bar()[0]
    assert group.name() == "Plan by ldm: out of date"
    bar()[1]["Update the plan"].click()
    assert_as_evaluated(group, layers)
    assert (bar()[0], summary_of("plan.gpkg")["devices"]) == ("", layers["Sensors"].featureCount())


def scenario_a_bad_value_a_filter_and_a_copy_are_explained():
    plan_of(field(50).id())
    group, layers = groups()[0]
    sensors = layers["Sensors"]
    sensors.startEditing()
    edit(sensors, lambda: sensors.changeAttributeValue(2, sensors.fields().indexOf("role"), "<b>boss</b>"))
    assert "has the role '<b>boss</b>'" in bar()[0]
    assert group.name().endswith("out of date")
    sensors.rollBack()
    sensors.setSubsetString("id > 1")
    sensors.startEditing()
    edit(sensors, lambda: sensors.deleteFeature(4))
    assert "has a filter" in bar()[0]
    assert sensors.commitChanges()
    settle()
    sensors.setSubsetString("")
    assert_as_evaluated(group, layers)

    plan_of(field(50).id(), SENSORS=str(Path("nodes.gpkg").resolve()))
    group, layers = groups()[0]
    (sensors,) = [layer for layer in layers.values() if "nodes.gpkg" in layer.source()]
    sensors.startEditing()
    edit(sensors, lambda: sensors.deleteFeature(2))
    assert "These nodes are a copy" in bar()[0]
    assert group.name().endswith("out of date")
    sensors.rollBack()
    assert bar()[0] == ""
    assert group.name().endswith("%")


def scenario_the_window_answers_while_an_edit_is_judged():
    sensors, turns = opened()[1]["Sensors"], []
    from wsnplan.plugin.live import is_at_work

    timer = QTimer()
    timer.timeout.connect(lambda: turns.append(is_at_work()))
    timer.start(1)
    sensors.startEditing()
    sensors.translateFeature(5, 9, 9)
    assert is_at_work()
    settle()
    timer.stop()
    sensors.rollBack()
    assert sum(turns) > 10  # reading the map alone takes the time of many more


def edited_gateways():
    """Move a gateway, and save. Return the plan's file, and the bar before and after."""
    devices = scratch("Point", *(f"POINT ({x} {y})" for x in (-900, -850, 900) for y in (0, 60)))
    given = {"BOUNDARY": field(1000).id(), "TARGET": devices.id(), "RADIO": "zigbee", "EFFORT": "quick"}
    run(
        processing.createAlgorithmDialog(
            "wsnplan:gateways", given | {"PLAN": (path := str(Path("lora.gpkg").resolve()))}
        )
    )
    sensors = groups()[0][1]["Sensors"]
    sensors.startEditing()
    told = [bar()[0]]
    gateway = next(node for node in sensors.getFeatures() if node["role"] == "sink")
    edit(sensors, lambda: sensors.translateFeature(gateway.id(), 0, 900))
    told.append(bar()[0])
    choose("Repair")
    told.append(bar()[0])
    assert sensors.commitChanges()
    settle()
    return path, told


def edited_and_saved(parameters):
    """Plan a field, move, turn and delete nodes, repair and save. Return the plan's file and the bar's last words."""
    plan_of(
        field(60).id(), **{"METHOD": "optimize", "EFFORT": "quick", **parameters}, PLAN=str(Path("own.gpkg").resolve())
    )
    group, layers = groups()[0]
    sensors, before = layers["Sensors"], figures(layers)
    sensors.startEditing()
    one, other, *_ = (node.id() for node in sensors.getFeatures() if node["role"] == "sensor")
    edit(sensors, lambda: sensors.translateFeature(one, 9, 7))
    edit(sensors, lambda: sensors.changeAttributeValue(one, sensors.fields().indexOf("azimuth"), 200))
    edit(sensors, lambda: sensors.deleteFeature(other))
    assert_as_evaluated(group, layers)
    assert figures(layers) != before
    choose("Repair")
    told = bar()[0]
    assert sensors.commitChanges(), sensors.commitErrors()
    assert_as_evaluated(group, layers)
    return str(Path("own.gpkg").resolve()), told
