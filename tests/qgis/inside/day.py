"""A day's work on the sample in one project, with a restart of QGIS between its two halves."""

import re
from pathlib import Path

from desktop import choose, evaluated, exported_names, groups, run, settle, shown, wait
from qgis.core import (
    QgsFeature,
    QgsGeometry,
    QgsProcessingFeatureSourceDefinition,
    QgsProject,
    QgsRectangle,
    QgsVectorLayer,
    QgsVectorLayerUtils,
)
from qgis.utils import iface

PROJECT = QgsProject.instance()
_THREAD_EXPIRY = 30  # seconds after which Qt ends an idle worker thread


def names(sensors):
    return sorted(node["name"] for node in sensors.getFeatures())


def contents():
    """Return each plan group's name, and the number of features in each of its layers."""
    return [
        [group.name(), {name: len(list(each.getFeatures())) for name, each in layers.items() if name != "halves"}]
        for group, layers in groups()
        if "Sensors" in layers
    ]


def coverage(group):
    return float(re.search(r"([\d.]+) %", group.name())[1])


def halves_of(boundary):
    """Return a scratch layer in degrees with the west and east of the boundary, of which the west is selected."""
    layer, box = QgsVectorLayer("MultiPolygon?crs=EPSG:4326", "halves", "memory"), boundary.extent()
    for west, east in (box.xMinimum(), box.center().x()), (box.center().x(), box.xMaximum()):
        half = QgsGeometry.fromRect(QgsRectangle(west, box.yMinimum(), east, box.yMaximum()))
        feature = QgsFeature()
        feature.setGeometry(next(boundary.getFeatures()).geometry().intersection(half))
        layer.dataProvider().addFeature(feature)
    PROJECT.addMapLayer(layer).selectByIds([1])
    return layer


def plan_the_sample(**parameters):
    choose("Try the sample")
    shown().setParameters({"METHOD": "ldm", **parameters})
    log = run(shown())
    assert any(line.startswith("Goal met") for line in log), log
    return groups()[0]


def morning():
    _, first = plan_the_sample()
    wait(_THREAD_EXPIRY + 3)
    assert all("UTM zone 35N" in layer.crs().toWkt() for layer in first.values())

    halves, path = halves_of(PROJECT.mapLayersByName("Boundary")[0]), Path("west.gpkg").resolve()
    plan, layers = plan_the_sample(BOUNDARY=QgsProcessingFeatureSourceDefinition(halves.id(), True), PLAN=str(path))
    sensors = layers["Sensors"]
    assert {layer.source().split("|")[0] for layer in layers.values()} == {str(path)}
    assert 0.2 < sensors.featureCount() / first["Sensors"].featureCount() < 0.8

    halves.selectByIds([2])
    as_planned = coverage(plan)
    assert evaluated(sensors) == ["No node has moved.", f"Coverage stays at {coverage(plan):.2f} %."]

    planned, leaves = names(sensors), sorted(sensors.getFeatures(), key=lambda node: -node["layer"])[:3]
    gone = [node["name"] for node in sorted(leaves, key=lambda node: node["id"])]
    sensors.startEditing()
    sensors.deleteFeatures([node.id() for node in leaves])
    assert f"Removed: {', '.join(gone)}." in evaluated(sensors)
    assert sensors.commitChanges()
    exported, log = exported_names(sensors)
    assert exported == sorted(set(planned) - set(gone))
    assert not any("from before" in line for line in log), log

    settle()
    evaluation, layers = groups()[0]
    assert coverage(evaluation) == coverage(plan) < as_planned
    assert {gap["reason"] for gap in layers["Gaps"].getFeatures()} <= {"missed", "allowed", "enclosed"}
    assert layers["Changes"].featureCount()

    layers["Sensors"].startEditing()
    layers["Sensors"].changeAttributeValue(2, layers["Sensors"].fields().indexOf("notes"), "On the gate")
    assert layers["Sensors"].commitChanges()
    assert PROJECT.write(str(Path("day.qgz").resolve()))
    assert "Saved 3 temporary plans" in iface.messageBar().currentItem().text()
    settle()
    return contents()


def afternoon(as_saved):
    assert PROJECT.read(str(Path("day.qgz").resolve()))
    settle()
    assert contents() == as_saved, (contents(), as_saved)
    (evaluation, layers), _, _, (plan, first), *_ = [each for each in groups() if "Sensors" in each[1]]
    sensors = layers["Sensors"]
    assert sensors.getFeature(2)["notes"] == "On the gate"
    assert sensors.renderer().type() == "RuleRenderer"
    assert not PROJECT.mapLayersByName("halves")[0].featureCount()  # QGIS does not save a scratch layer
    assert evaluated(sensors) == ["No node has moved.", f"Coverage stays at {coverage(evaluation):.2f} %."]

    lost = max(
        (each for each in layers["Changes"].getFeatures() if each["kind"] == "lost"), key=lambda each: each["area_m2"]
    )
    before = coverage(evaluation)
    sensors.startEditing()
    added = QgsVectorLayerUtils.createFeature(sensors, lost.geometry().poleOfInaccessibility(0.1)[0])
    added["name"] = "Extra"
    sensors.addFeature(added)
    assert "Extra" in exported_names(sensors)[0]
    assert "Added: Extra." in evaluated(sensors)
    assert sensors.commitChanges(), sensors.commitErrors()
    settle()
    assert coverage(groups()[0][0]) == coverage(evaluation) > before

    sensors = first["Sensors"]
    node = max(sensors.getFeatures(), key=lambda node: node["layer"])
    sensors.startEditing()
    sensors.changeAttributeValue(node.id(), sensors.fields().indexOf("status"), "failed")
    changes = evaluated(sensors)
    sensors.rollBack()
    settle()
    assert f"Failed: {node['name']}." in changes
    assert any(line.startswith(f"Coverage fell from {coverage(plan):.2f} %") and "lost" in line for line in changes)
