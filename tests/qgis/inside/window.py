"""Checks in the desktop program. Each starts in an empty project, beside sample.gpkg, a plan of the sample."""

import re
import sys
from pathlib import Path

import pyplugin_installer
import qgis.utils
from desktop import choose, evaluated, exported_names, groups, menus, plan_of, press, run, shown
from layers import RANGES, field, legends, rendered, scratch
from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog
from processing.modeler.ModelerParametersDialog import ModelerParametersDialog
from qgis import processing
from qgis.core import (
    QgsApplication,
    QgsExpression,
    QgsExpressionContext,
    QgsExpressionContextUtils,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProcessingModelOutput,
    QgsProcessingModelParameter,
    QgsProcessingParameterFeatureSource,
    QgsProject,
    QgsRectangle,
    QgsVectorLayer,
)
from qgis.gui import QgsDoubleSpinBox
from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtGui import QTextDocument
from qgis.PyQt.QtWidgets import (
    QApplication,
    QComboBox,
    QDialogButtonBox,
    QFileDialog,
    QLineEdit,
    QMessageBox,
    QPlainTextEdit,
)
from qgis.utils import iface

PROJECT = QgsProject.instance()
REGISTRY = QgsApplication.processingRegistry()
MARKUP = '<b>A&amp;B</b> <img src="x.png"> [% 1 + 1 %] 北京'


def install(plugin_zip):
    """Returns the notice that it brings, and the command that its button gives."""
    assert not menus()
    pyplugin_installer.instance().installFromZipFile(plugin_zip)
    assert REGISTRY.algorithmById("wsnplan:plan")
    notice = iface.messageBar().currentItem()
    press(notice, "Install…")
    asked = shown(QMessageBox).text()
    press(shown(QMessageBox), "Show the command")
    told = shown(QMessageBox).text()
    press(shown(QMessageBox), "Copy the command")
    choose("Try the sample")
    assert shown(QMessageBox).text() == asked
    assert told.endswith(QApplication.clipboard().text())
    return notice.text(), QApplication.clipboard().text()


def tip(layer, feature):
    context = QgsExpressionContext(QgsExpressionContextUtils.globalProjectLayerScopes(layer))
    context.setFeature(feature)
    document = QTextDocument()
    document.setHtml(QgsExpression.replaceExpressionText(layer.mapTipTemplate(), context))
    return document.toPlainText()


def scenario_the_sample_is_planned_in_one_click_and_a_move_shows_what_changed():
    choose("Try the sample")
    shown().close()
    choose("Try the sample")
    shown().setParameters({"EFFORT": "quick"})
    log = run(shown())
    (plan, results), (_, sample) = groups()
    assert list(sample) == ["Boundary", "Lamps", "Buildings", "Trees", "Roads", "Water"]
    assert list(results) == ["Sensors", "Routes", "Gaps", "Footprints"]
    sensors, count = results["Sensors"], results["Footprints"].featureCount()
    assert re.fullmatch(rf"Plan: {count} devices, 99\.\d\d %", plan.name())
    tunnels, verdict = log[log.index("Loading resulting layers") + 1 :][:2]
    assert "in a tunnel" in tunnels, tunnels  # the sample's only warning
    assert verdict.startswith(f"Goal met: {count} devices"), verdict
    assert (iface.activeLayer(), PROJECT.crs()) == (sensors, sensors.crs())
    assert iface.mapCanvas().extent().contains(sensors.extent())
    assert iface.mapCanvas().extent().height() < 2 * sensors.extent().height()

    node = max(sensors.getFeatures(), key=lambda node: node["layer"])
    assert tip(sensors, node).splitlines()[:4] == [
        node["name"],
        "sensor, planned",
        "Place it within 1 m",
        f"Hops to the gateway: {node['layer']}, first to node {node['parent']}",
    ]
    gateway = next(each for each in sensors.getFeatures() if each["role"] == "sink").geometry()
    sensors.startEditing()
    sensors.changeGeometry(node.id(), gateway)
    choose("Evaluate")
    log = run(shown())
    sensors.rollBack()
    (evaluation, results), *_ = groups()
    assert list(results) == ["Sensors", "Routes", "Moves", "Changes", "Gaps", "Footprints"]
    assert (evaluation.isVisible(), plan.isVisible()) == (True, False)
    changes = log[log.index("Since the earlier plan:") + 1 : -1]
    assert changes[0] == f"Moved: {node['name']} by {node.geometry().distance(gateway):,.1f} m."
    assert not any(line.startswith("“") for line in changes), changes  # no setting differs
    lost = [piece for piece in results["Changes"].getFeatures() if piece["kind"] == "lost"]
    assert f": {sum(piece['area_m2'] for piece in lost):,.0f} m² lost" in "".join(changes)
    assert all(piece.geometry().distance(node.geometry()) < 30 for piece in lost)
    for layer in results.values():
        assert all("[%" not in tip(layer, feature) for feature in layer.getFeatures()), layer.name()
    assert all(len(labels) == 1 for _, labels in legends(results["Changes"]))


def scenario_a_saved_project_remembers_the_inputs_of_its_plan():
    parcels = QgsVectorLayer("sample.gpkg|layername=footprints", "parcels")
    PROJECT.addMapLayer(parcels).selectByIds([1])
    selection = QgsProcessingFeatureSourceDefinition(parcels.id(), True)
    files = {name: str(Path(f"{name}.gpkg").resolve()) for name in ("PLAN", "SENSORS")}
    plan_of(selection, SENSING_RANGE=12.5, MARGIN=0.1, **files)
    assert PROJECT.write("project.qgs")
    assert PROJECT.read("project.qgs")
    PROJECT.mapLayersByName("parcels")[0].selectByIds([2])
    for entry in ("Export", "Report"):
        choose(entry)
        assert shown().createProcessingParameters()["PLAN"] == files["PLAN"]
        shown().close()
    choose("Evaluate")
    changes = run(shown())[-4:-1]
    assert changes[:2] == ["Since the earlier plan:", "No node has moved."], changes
    assert re.fullmatch(r"Coverage stays at [\d.]+ %\.", changes[2])


def scenario_a_plan_file_opens_as_a_group_and_its_form_takes_status_and_notes():
    def pick():
        shown(QFileDialog).findChild(QLineEdit, "fileNameEdit").setText(str(Path("sample.gpkg").resolve()))
        shown(QFileDialog).findChild(QDialogButtonBox).button(QDialogButtonBox.StandardButton.Open).click()

    QTimer.singleShot(0, pick)
    choose("Open a plan file")
    ((group, layers),) = groups()
    assert group.name().startswith("Plan by ldm: ")
    assert list(layers) == ["Sensors", "Routes", "Gaps", "Footprints", "Site"]
    sensors = layers["Sensors"]
    names = sensors.fields().names()
    editable = {name for name in names if not sensors.editFormConfig().readOnly(names.index(name))}
    assert editable - {"fid"} == {"name", "role", "senses", "model", "azimuth", "tolerance_m", "status", "notes"}

    sensors.startEditing()
    form = iface.getFeatureForm(sensors, node := sensors.getFeature(5))
    status = form.findChild(QComboBox, "status")
    assert [status.itemText(item) for item in range(status.count())] == ["planned", "installed", "failed"]
    status.setCurrentIndex(2)
    form.findChild(QPlainTextEdit, "notes").setPlainText(f"Cracked\n{MARKUP}")
    form.accept()
    assert "Failed" in next(labels for each, labels in legends(sensors) if each.id() == 5)

    choose("Evaluate")  # with the inputs that the file's summary names
    log = run(shown())
    assert log[log.index("Since the earlier plan:") + 2] == f"Failed: {node['name']}."
    assert not any(line.startswith("“") or "not compared" in line for line in log), log
    assert sensors.commitChanges()
    judged = next(each for each in groups()[0][1]["Sensors"].getFeatures() if each["id"] == node["id"])
    assert judged["notes"] == f"Cracked\n{MARKUP}"


def opened_sensors(path):
    return PROJECT.addMapLayer(QgsVectorLayer(f"{path}|layername=sensors", "Sensors"))


def tolerances_as_shown(path):
    """Return each node's map tip, its legends and the tolerance in its form."""
    sensors = opened_sensors(path)

    def in_form(node):
        return iface.getFeatureForm(sensors, node).findChild(QLineEdit, "tolerance_m").text()

    return {node["name"]: [tip(sensors, node), sorted(labels), in_form(node)] for node, labels in legends(sensors)}


def spans_as_shown(path):
    """Return each point's length, legends and map tip, and the colours that are drawn."""
    spans = QgsVectorLayer(f"{path}|layername=spans")
    shown = [[span["length_m"], sorted(labels), tip(spans, span)] for span, labels in legends(spans)]
    return shown, sorted({f"#{bytes(colour).hex()}" for colour in rendered(spans).values()})


def evaluation_of(path):
    """Return the tolerance that the dialog is given, and what has changed."""
    iface.setActiveLayer(sensors := opened_sensors(path))
    choose("Evaluate")
    tolerance = shown().createProcessingParameters()["TOLERANCE"]
    shown().close()
    return tolerance, evaluated(sensors)


def scenario_a_plan_is_judged_with_the_tolerance_that_it_was_given():
    for typed, metres in (None, 50 / 60), ("0", 0):
        given = {"BOUNDARY": field(70).id(), **RANGES, "RADIO_RANGE": 50, "METHOD": "ldm"}
        dialog = processing.createAlgorithmDialog("wsnplan:plan", given)
        box = dialog.mainWidget().wrappers["TOLERANCE"].wrappedWidget()
        assert isinstance(box, QgsDoubleSpinBox)
        assert (box.isVisibleTo(dialog), box.text()) == (True, "Not set")
        if typed:
            box.lineEdit().setText(typed)
            box.interpretText()
        assert any(line.startswith("Tolerance: a node" if metres else "Tolerance: none") for line in run(dialog))
        planned = groups()[0][1]
        assert len(evaluated(planned["Sensors"])) == 2  # no setting differs, and no node has a new route
        for layers in planned, groups()[0][1]:
            assert {round(node["tolerance_m"], 5) for node in layers["Sensors"].getFeatures()} == {round(metres, 5)}
            assert layers["Routes"].featureCount() == planned["Routes"].featureCount()

    sensors = planned["Sensors"]
    sensors.startEditing()
    sensors.changeAttributeValue(2, sensors.fields().indexOf("tolerance_m"), 0.5)
    exported_names(sensors)
    sensors.rollBack()
    assert "within 0.5 m" in Path("nodes.gpx").read_text(encoding="utf-8")


def scenario_a_link_budget_loads_its_signal_and_colours_the_routes_by_their_margin():
    plan_of(field(150).id(), RADIO_RANGE=None, TX_POWER=10, SENSITIVITY=-98, FREQUENCY=2440, GATEWAY_COST=30)
    layers = groups()[0][1]
    for band, (label,) in legends(layers["Signal"]):
        assert ("too weak" in label) == (band["band"] == 1)
        assert "dBm" in tip(layers["Signal"], band)
    assert len(set(rendered(layers["Signal"]).values())) >= layers["Signal"].featureCount() >= 4
    for route, labels in legends(layers["Routes"]):
        assert "Signal (dBm): -" in tip(layers["Routes"], route)
        assert "Margin (dB): " in tip(layers["Routes"], route)
        if route["kind"] == "primary":
            low, high = [*(int(word) for word in labels.pop().split() if word.isdigit()), 999][:2]
            assert low <= route["margin_db"] < high
    assert len(evaluated(layers["Sensors"])) == 2  # no setting differs, and no node has a new route


def scenario_a_short_dialog_plans_gateways_which_arrive_styled():
    parameters = REGISTRY.algorithmById("wsnplan:gateways").parameterDefinitions()
    assert sum(not (each.flags() & each.Flag.FlagAdvanced or each.isDestination()) for each in parameters) <= 10
    devices = scratch("Point", "POINT (0 20)", "POINT (30 0)", "POINT (1900 1900)")
    job = {"BOUNDARY": field(2000).id(), "TARGET": devices.id(), "CANDIDATES": scratch("Point", "POINT (0 0)").id()}
    log = run(processing.createAlgorithmDialog("wsnplan:gateways", {**job, "RADIO": "zigbee", "EFFORT": "quick"}))
    assert "Devices: 2 of 3 served; 1 NOT served." in log, log
    layers = groups()[0][1]
    assert [labels for _, labels in legends(layers["Sensors"])] == [
        {"Gateway"},
        {"Device"},
        {"Device"},
        {"No route"},
    ]
    ((served, labels),) = legends(layers["Footprints"])
    assert labels == {"Served ground"}
    assert "Gateway: G" in tip(layers["Footprints"], served)
    assert rendered(layers["Signal"])

    iface.setActiveLayer(layers["Sensors"])
    choose("Evaluate")
    log = run(shown())
    assert "Devices: 2 of 3 served; 1 NOT served." in log, log
    assert groups()[0][0].name() == "Evaluation: 1 gateway, 66.66 %, goal not met"


def scenario_cameras_load_their_zones_and_are_judged_again_as_they_were():
    plan_of(
        field(25).id(), SENSING_RANGE=None, RADIO_RANGE=None, CAMERA="2688x1520", FOV=90, WIRED=True, METHOD="optimize"
    )
    layers = groups()[0][1]
    for zone, (label,) in legends(layers["Zones"]):
        assert label == f"{zone['zone'].capitalize()}: {zone['pixel_density']:g} px/m"
        assert tip(layers["Zones"], zone).splitlines()[:2] == [label, f"Node number: {zone['id']}"]
    assert len(set(rendered(layers["Zones"]).values())) >= 4
    for camera in layers["Sensors"].getFeatures():
        assert f"Tilted {camera['tilt']:g}° down" in tip(layers["Sensors"], camera)
    assert len(evaluated(layers["Sensors"])) == 2  # no setting differs


def scenario_users_text_stays_text():
    boundary = field(40)
    plan_of(boundary.id())
    sensors = groups()[0][1]["Sensors"]
    sensors.startEditing()
    for column in ("name", "notes", "model", "status"):
        sensors.changeAttributeValue(2, sensors.fields().indexOf(column), MARKUP)
    sensors.translateFeature(2, 3, 4)
    assert " ".join(tip(sensors, sensors.getFeature(2)).split()).count(MARKUP) == 4

    far = scratch("Polygon", QgsRectangle(5000, 0, 5010, 10))
    far.setName(MARKUP)
    choose("Evaluate")
    shown().setParameters({"BOUNDARY": boundary, "NODES": sensors, **RANGES, "WATER": far})
    log = run(shown())
    assert f"Moved: {MARKUP} by 5.0 m." in log
    assert any(line.startswith(f"{MARKUP} ") and "site" in line for line in log), log

    empty = scratch("Polygon")
    empty.setName(MARKUP)
    assert any(f"{MARKUP} is empty" in line for line in plan_of(empty.id()))

    def read_the_box():
        told.append(shown(QMessageBox).text())
        shown(QMessageBox).accept()

    told = []
    dialog = processing.createAlgorithmDialog("wsnplan:plan", {"BOUNDARY": boundary, **RANGES, "SHAPE": "<b>x</b>"})
    QTimer.singleShot(0, read_the_box)
    dialog.runAlgorithm()
    assert "“Sensing shape” has the vertex '<b>x</b>'" in told[0]
    assert not Qt.mightBeRichText(told[0])


def scenario_each_dialog_opens_with_the_declared_defaults():
    from wsnplan.plugin.job_algorithm import JobAlgorithm
    from wsnplan.plugin.parameters import Values

    points = scratch("Point", "POINT (0 0)").id()
    needed = {"BOUNDARY": field(40).id(), "NODES": points, "PLACES": points, "TABLE": points, **RANGES}
    for algorithm in REGISTRY.providerById("wsnplan").algorithms():
        if isinstance(algorithm, JobAlgorithm):
            given = {name: value for name, value in needed.items() if name.lower() in algorithm.options()}
            dialog = processing.createAlgorithmDialog(algorithm.id(), given)
            context = QgsProcessingContext()
            context.setProject(PROJECT)
            shown_, declared = (
                vars(algorithm.settings(Values(algorithm, parameters, context)))
                for parameters in (dialog.createProcessingParameters(), given)
            )
            differ = {name for name in declared if shown_[name] != declared[name]}
            suggested = {name for name, option in algorithm.options().items() if option.suggested}
            assert differ <= {"boundary", "nodes", "places", "table", *suggested}, (algorithm.id(), differ)
            dialog.close()


def scenario_the_batch_dialog_plans_each_row():
    sites = [field(40), scratch("Polygon", QgsRectangle(500, 0, 640, 100))]
    dialog = BatchAlgorithmDialog(REGISTRY.createAlgorithmById("wsnplan:plan"), iface.mainWindow())
    panel = dialog.mainWidget()
    panel.addRow()
    panel.checkLoadLayersOnCompletion.setChecked(True)
    for row, site in enumerate(sites):
        for name, value in {"BOUNDARY": site.id(), **RANGES, "METHOD": "ldm"}.items():
            panel.wrappers[row][panel.parameter_to_column[name]].setParameterValue(value, QgsProcessingContext())
        for name in ("PLAN", "SENSORS"):
            cell = panel.tblParameters.cellWidget(row + 1, panel.parameter_to_column[name])
            cell.setValue(str(Path(f"{name}{row}.gpkg").resolve()))
    log = run(dialog, "Batch execution")
    assert sum(line.startswith("Goal met") for line in log) == 2, log
    assert [(group.isVisible(), len(layers)) for group, layers in groups()] == [(True, 1)] * 2
    for row, site in enumerate(sites):
        sensors = QgsVectorLayer(f"PLAN{row}.gpkg|layername=sensors")
        assert site.extent().buffered(0.01).contains(sensors.extent())


def scenario_steps_from_the_model_designer_run_and_load_styled():
    model, source = QgsProcessingModelAlgorithm("model", ""), QgsProcessingModelChildParameterSource
    model.addModelParameter(QgsProcessingParameterFeatureSource("site"), QgsProcessingModelParameter("site"))
    given = {name: source.fromStaticValue(value) for name, value in RANGES.items()}
    given["BOUNDARY"] = source.fromModelParameter("site")
    steps = {
        "plan": given | {"EFFORT": source.fromStaticValue("quick")},
        "evaluate": given | {"NODES": source.fromChildOutput("wsnplan:plan_1", "SENSORS")},
        "export": {"PLAN": source.fromChildOutput("wsnplan:evaluate_1", "PLAN")},
    }
    for name, sources in steps.items():
        dialog = ModelerParametersDialog(REGISTRY.createAlgorithmById(f"wsnplan:{name}"), model)
        for key, value in sources.items():
            dialog.widget.widget.wrappers[key].setWidgetValue(value)
        step = dialog.createAlgorithm()
        for output in {"evaluate": ["SENSORS"], "export": ["OUTPUT"]}.get(name, ()):
            final = QgsProcessingModelOutput(output)
            final.setChildId(step.childId())
            final.setChildOutputName(output)
            step.setModelOutputs({output: final})
        model.addChildAlgorithm(step)
    model.updateDestinationParameters()
    sensors, export = (each.name() for each in model.destinationParameterDefinitions())
    outputs = {sensors: "TEMPORARY_OUTPUT", export: str(Path("nodes.geojson").resolve())}
    processing.runAndLoadResults(model, {"site": field(40), **outputs})
    ((group, layers),) = groups()
    assert group.name().startswith("Evaluation: ")
    assert all(labels for _, labels in legends(layers["SENSORS"]))
    assert QgsVectorLayer("nodes.geojson").featureCount() == layers["SENSORS"].featureCount() > 1


def scenario_reloading_leaves_one_menu_and_no_old_code():
    plan_of(field(40).id())
    old = {name: module for name, module in sys.modules.items() if name.startswith("wsnplan")}
    assert qgis.utils.reloadPlugin("wsnplan")
    assert len(menus()) == 1
    assert [name for name, module in old.items() if sys.modules.get(name) is module] == []
    assert any(line.startswith("Goal met") for line in plan_of(field(40).id()))
