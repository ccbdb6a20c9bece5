"""Checks in the desktop program that plans are not lost or mixed up, and that exports show what the map shows."""

from pathlib import Path
from unittest.mock import patch

from desktop import choose, evaluated, exported_names, groups, plan_of, run, settle, shown, wait
from layers import RANGES, field, moved, scratch
from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog
from qgis import processing
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsGeometry,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProcessingModelOutput,
    QgsProject,
    QgsRectangle,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import QMessageBox, QTextEdit
from qgis.utils import iface

PROJECT = QgsProject.instance()
REGISTRY = QgsApplication.processingRegistry()
WEST, EAST = QgsRectangle(-60, -40, 20, 40), QgsRectangle(40, -40, 120, 40)
HOUSES = QgsRectangle(-40, -30, -20, 0), QgsRectangle(-10, 5, 10, 25)


def here(name):
    return str(Path(name).resolve())


def saved(name, *boxes):
    """Return a layer of the project that is a file."""
    drawn = scratch("Polygon", *boxes)
    processing.run("native:savefeatures", {"INPUT": drawn, "OUTPUT": here(f"{name}.gpkg")})
    PROJECT.removeMapLayer(drawn)
    return PROJECT.addMapLayer(QgsVectorLayer(here(f"{name}.gpkg"), name))


def draw(layer, box):
    feature = QgsFeature(layer.fields())
    feature.setGeometry(moved(QgsGeometry.fromRect(box)))
    layer.startEditing()
    layer.addFeature(feature)


def newest():
    return groups()[0][1]["Sensors"]


def assert_unchanged(sensors):
    changes = evaluated(sensors)
    assert len(changes) == 2, changes
    assert changes[1].startswith("Coverage stays at"), changes
    assert changes[1].endswith(" %."), changes


def scenario_selections_and_filters_are_remembered_by_the_plan_file_alone():
    parcels, houses, beds = saved("parcels", WEST, EAST), saved("houses", *HOUSES), saved("beds", WEST)
    parcels.setSubsetString("fid = 1")
    houses.selectByIds([1])
    selection, tree = QgsProcessingFeatureSourceDefinition(houses.id(), True), scratch("Point", "POINT (0 -20)")
    plan_of(parcels.id(), BUILDINGS=selection, EXTRA_TREES=[tree.id()], TARGET=beds.id(), PLAN=here("plan.gpkg"))
    sensors = newest()
    parcels.setSubsetString("")
    houses.selectByIds([2])
    beds.startEditing()
    beds.translateFeature(1, 30, 0)
    beds.commitChanges()
    assert_unchanged(sensors)
    assert_unchanged(newest())  # the evaluation remembers them too
    PROJECT.clear()
    assert_unchanged(PROJECT.addMapLayer(QgsVectorLayer(here("plan.gpkg") + "|layername=sensors")))


def scenario_later_changes_to_whole_layers_are_left_out_or_warned_of():
    parcels, houses = saved("parcels", WEST), saved("houses", *HOUSES)
    processing.run("native:savefeatures", {"INPUT": scratch("Point", "POINT (0 -20)"), "OUTPUT": here("oak.geojson")})
    plan_of(parcels.id(), BUILDINGS=houses.id(), TREES=here("oak.geojson"))
    sensors = newest()
    choose("Evaluate")
    assert [shown().createProcessingParameters()[name] for name in ("BOUNDARY", "BUILDINGS")] == [
        parcels.id(),
        houses.id(),
    ]
    shown().close()

    draw(parcels, EAST)
    parcels.commitChanges()
    houses.setSubsetString("fid = 1")
    assert_unchanged(sensors)

    houses.setSubsetString("")
    draw(houses, QgsRectangle(10, -35, 15, -30))
    iface.setActiveLayer(sensors)
    choose("Evaluate")
    assert any(line.startswith("“Buildings” has other features") for line in run(shown()))
    houses.rollBack()

    Path("oak.geojson").unlink()
    iface.setActiveLayer(sensors)
    choose("Evaluate")
    assert shown().messageBar().currentItem().text() == f"Not found, and so left out: {here('oak.geojson')}."
    shown().close()


def scenario_a_floor_plan_is_evaluated_on_its_own_grid():
    floor, wall = (QgsVectorLayer("Polygon", name, "memory") for name in ("floor", "wall"))
    for layer, box in (floor, QgsRectangle(0, 0, 80_000, 60_000)), (wall, QgsRectangle(30_000, 0, 31_000, 40_000)):
        layer.setCrs(QgsCoordinateReferenceSystem())
        feature = QgsFeature()
        feature.setGeometry(QgsGeometry.fromRect(box))
        layer.dataProvider().addFeature(feature)
        PROJECT.addMapLayer(layer)
    job = {"BOUNDARY": floor, "BUILDINGS": wall, "ASSUME_CRS": "local-mm", **RANGES, "METHOD": "ldm"}
    processing.runAndLoadResults("wsnplan:plan", job | {"SENSORS": "TEMPORARY_OUTPUT"})
    assert_unchanged(newest())


def scenario_a_file_that_is_open_is_not_replaced():
    files = {"PLAN": here("plan.gpkg"), "GAPS": here("gaps.gpkg")}
    plan_of(field(40).id(), **files)
    before = {name: Path(path).read_bytes() for name, path in files.items()}
    log = plan_of(field(70).id(), **files)
    assert {name: Path(path).read_bytes() for name, path in files.items()} == before
    (_, new), (_, old) = groups()
    assert new["Sensors"].source().startswith(here("plan (2).gpkg"))
    assert new["Sensors"].featureCount() > len(list(old["Sensors"].getFeatures()))
    assert Path("gaps (2).gpkg").exists()
    warning = next(number for number, line in enumerate(log) if line.endswith("plan (2).gpkg."))
    assert warning < log.index("Placing nodes")

    job = {"BOUNDARY": field(40), **RANGES, "METHODS": ["ldm"], "OUTPUT": here("trials")}
    processing.run("wsnplan:compare", job)
    PROJECT.addMapLayer(QgsVectorLayer(here("trials/ldm.gpkg") + "|layername=sensors"))
    assert processing.run("wsnplan:compare", job)["OUTPUT"] == here("trials (2)")


def scenario_a_plan_that_cannot_replace_its_file_is_loaded_from_another():
    Path("plan.gpkg").write_text("earlier")
    with patch.object(Path, "replace", side_effect=PermissionError(13, "Access is denied")):  # as on Windows
        log = plan_of(field(40).id(), PLAN=here("plan.gpkg"))
    assert any(line.endswith(f"saved as {here('plan (2).gpkg')}.") for line in log), log
    assert newest().source().startswith(here("plan (2).gpkg"))
    assert Path("plan.gpkg").read_text() == "earlier"


def scenario_exports_and_reports_show_the_nodes_on_the_map():
    for outputs in {}, {"SENSORS": here("nodes.shp")}:
        plan_of(field(50).id(), **outputs)
        sensors = newest()
        names = sorted(node["name"] for node in sensors.getFeatures())
        exported, log = exported_names(sensors)
        assert exported == names
        assert not any("edited" in line for line in log), log

        sensors.startEditing()
        sensors.deleteFeature(next(node.id() for node in sensors.getFeatures() if node["name"] == names[-1]))
        assert exported_names(sensors)[0] == names[:-1]
        assert sensors.commitChanges()
        choose("Report")
        shown().setParameters({"OUTPUT": here("report.html")})
        is_outdated = bool(outputs)  # only the plan file's own nodes are followed
        assert any("1 node removed" in line for line in run(shown())) == is_outdated
        assert ("1 node removed" in Path("report.html").read_text(encoding="utf-8")) == is_outdated

        sensors.setSubsetString(f"name = '{names[1]}'")
        exported, log = exported_names(sensors)
        assert exported == [names[1]]
        assert any("has a filter" in line for line in log), log


def scenario_saving_the_project_keeps_a_temporary_plan_and_edits_in_progress():
    plan_of(field(50).id())
    sensors = newest()
    count = sensors.featureCount()
    sensors.startEditing()
    sensors.deleteFeature(2)
    choose("Export")
    Path("project_plans").write_text("in the way")
    assert PROJECT.write(here("project.qgs"))
    assert "will be lost" in iface.messageBar().currentItem().text()
    Path("project_plans").unlink()
    for _ in range(2):
        assert PROJECT.write(here("project.qgs"))
    assert [file.name for file in Path("project_plans").glob("*.gpkg")] == ["plan_1.gpkg"]
    assert sensors.commitChanges()
    assert sensors.editorWidgetSetup(sensors.fields().indexOf("status")).type() == "ValueMap"
    assert QgsVectorLayer("project_plans/plan_1.gpkg|layername=sensors").featureCount() == count - 1
    shown().setParameters({"OUTPUT": here("nodes.gpx")})  # it still names the temporary file
    run(shown())
    assert Path("nodes.gpx").read_text(encoding="utf-8").count("<wpt") == count - 1


def scenario_a_project_finds_its_plans_after_its_folder_is_moved():
    Path("job").mkdir()
    plan_of(field(40).id(), SENSORS=here("job/nodes.gpkg"))
    assert PROJECT.write(here("job/project.qgs"))
    PROJECT.clear()
    Path("job").rename("moved")
    assert PROJECT.read(here("moved/project.qgs"))
    assert_unchanged(newest())


def scenario_a_number_out_of_range_is_refused_and_not_clamped():
    def read_the_box():
        told.append(shown(QMessageBox).text())
        shown(QMessageBox).accept()

    boundary = field(40).id()
    for name, typed in {
        "COVERAGE": "95",
        "TILT": "400",
        "MARGIN": "-5",
        "K_COVERAGE": "7",
        "MAX_HOPS": "0",
        "BUDGET": "-1",
    }.items():
        dialog, told = processing.createAlgorithmDialog("wsnplan:plan", {"BOUNDARY": boundary, **RANGES}), []
        box = dialog.mainWidget().wrappers[name].wrappedWidget()
        box.lineEdit().setText(typed)
        box.interpretText()
        assert dialog.createProcessingParameters()[name] == float(typed)
        QTimer.singleShot(0, read_the_box)
        dialog.runAlgorithm()
        assert f"” is {typed}" in told[0], told
        assert "%" not in told[0]
        dialog.close()
    exact = {"BOUNDARY": boundary, **RANGES, "COVERAGE": 0.99996, "SENSING_RANGE": 0.125}
    dialog = processing.createAlgorithmDialog("wsnplan:plan", exact)
    assert {name: dialog.createProcessingParameters()[name] for name in exact} == exact
    dialog.close()


def scenario_a_batch_with_only_plan_files_loads_them_if_asked():
    for is_loaded in False, True:
        dialog = BatchAlgorithmDialog(REGISTRY.createAlgorithmById("wsnplan:plan"), iface.mainWindow())
        panel = dialog.mainWidget()
        panel.checkLoadLayersOnCompletion.setChecked(is_loaded)
        for name, value in {"BOUNDARY": field(40).id(), **RANGES, "METHOD": "ldm"}.items():
            panel.wrappers[0][panel.parameter_to_column[name]].setParameterValue(value, QgsProcessingContext())
        panel.tblParameters.cellWidget(1, panel.parameter_to_column["PLAN"]).setValue(here("plan.gpkg"))
        run(dialog, "Batch execution")
        assert [list(layers) for _, layers in groups()] == [["Sensors", "Routes", "Gaps", "Footprints"]] * is_loaded
    assert newest().source().startswith(here("plan.gpkg"))


def scenario_each_group_of_a_batch_is_named_with_its_own_figures():
    """The second row's nodes land in the first group. Writing the log lets the window read their plan meanwhile."""
    dialog = BatchAlgorithmDialog(REGISTRY.createAlgorithmById("wsnplan:gateways"), iface.mainWindow())
    panel = dialog.mainWidget()
    panel.addRow()
    panel.checkLoadLayersOnCompletion.setChecked(True)
    for row, hearing in enumerate((1, 2)):
        for name, value in {"BOUNDARY": field(20 + row).id(), "K_COVERAGE": hearing, "EFFORT": "quick"}.items():
            panel.wrappers[row][panel.parameter_to_column[name]].setParameterValue(value, QgsProcessingContext())
        panel.tblParameters.cellWidget(row + 1, panel.parameter_to_column["SENSORS"]).setValue("TEMPORARY_OUTPUT")
    dialog.findChild(QTextEdit, "txtLog").textChanged.connect(settle)  # so that the reading always ends in time
    run(dialog, "Batch execution")
    settle()
    assert [group.name().partition(",")[0] for group, _ in groups()] == ["Plan: 2 gateways", "Plan: 1 gateway"]


def scenario_the_nodes_of_another_plan_do_not_rename_the_group_that_they_land_in():
    """QGIS puts the output of any algorithm or model, and any layer that is opened, beside the active layer."""
    plan_of(field(40).id())
    ((group, _),), name = groups(), groups()[0][0].name()
    for is_marked in False, True:  # a layer is marked once it has been in a group of its own
        other = QgsVectorLayer(f"{here('sample.gpkg')}|layername=sensors", "Other")
        other.setCustomProperty("wsnplan/layer", "sensors" if is_marked else None)
        group.addLayer(PROJECT.addMapLayer(other, False))
        settle()
        assert group.name() == name


def scenario_a_models_other_outputs_stay_out_of_the_plans_groups():
    model, source = QgsProcessingModelAlgorithm("model", ""), QgsProcessingModelChildParameterSource
    job = {name: source.fromStaticValue(value) for name, value in {"BOUNDARY": field(40).id(), **RANGES}.items()}
    for name, algorithm, sources, output in (
        ("nodes", "wsnplan:ldm", job, "SENSORS"),
        ("rings", "native:buffer", {"INPUT": source.fromChildOutput("nodes", "SENSORS")}, "OUTPUT"),
    ):
        step, final = QgsProcessingModelChildAlgorithm(algorithm), QgsProcessingModelOutput(name)
        step.setChildId(name)
        for key, value in sources.items():
            step.addParameterSources(key, [value])
        final.setChildId(name)
        final.setChildOutputName(output)
        step.setModelOutputs({name: final})
        model.addChildAlgorithm(step)
    model.updateDestinationParameters()
    model.setProvider(REGISTRY.providerById("model"))  # or the dialog of QGIS 3.22 crashes
    for _ in range(2):
        run(processing.createAlgorithmDialog(model))
        wait(0.01)
    assert [(group.isVisible(), list(layers)) for group, layers in groups()] == [(True, ["nodes"]), (False, ["nodes"])]
    rings = [node for node in PROJECT.layerTreeRoot().findLayers() if node.name() == "rings"]
    assert [(node.isVisible(), node.layer().featureCount()) for node in rings] == [
        (True, groups()[0][1]["nodes"].featureCount())
    ] * 2
