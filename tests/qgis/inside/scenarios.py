"""Checks that need PyQGIS, but no window. Each starts in an empty project, beside sample.gpkg, a plan of the sample."""

import math
import re
import shlex
import sys
import threading
from enum import Enum
from importlib import import_module
from itertools import accumulate
from pathlib import Path, PureWindowsPath
from unittest.mock import patch

import processing
import qgis.utils
from layers import OUTPUTS, RANGES, field, legends, moved, rendered, scratch, target_area
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsFeature,
    QgsGeometry,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingFeedback,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProject,
    QgsRectangle,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QEventLoop, Qt

SAMPLE = f"{QgsApplication.qgisSettingsDirPath()}python/plugins/wsnplan/sample_data/kaisaniemi.gpkg"
QUICK = {**RANGES, "EFFORT": "quick"}


def scenario_a_loaded_table_is_the_catalogue_and_selected_posts_keep_their_ids():
    Path("list.csv").write_text("Prices;;;\nmodel;cost;sensing_range;radio_range\nsmall;10,5;20;60\nlarge;15;45,5;60\n")
    table = QgsProject.instance().addMapLayer(QgsVectorLayer("list.csv", "prices", "ogr"))
    posts = scratch("Point", "POINT (0 0)", "POINT (1.5 0)", "POINT (-35 0)")
    posts.selectByIds([2, 3])
    job = {"CATALOG": table, "CANDIDATES": QgsProcessingFeatureSourceDefinition(posts.id(), True), "EFFORT": "quick"}
    results = processing.run("wsnplan:plan", {"BOUNDARY": field(30), **job, **OUTPUTS})
    assert results["GOAL_MET"]
    sensors = [node for node in results["SENSORS"].getFeatures() if node["senses"]]
    assert [(node["model"], node["sensing_range"], node["candidate"]) for node in sensors] == [("large", 45.5, "2")]


def scenario_a_plan_from_the_command_line_opens_styled():
    layers = {
        n: QgsVectorLayer(f"sample.gpkg|layername={n}", n) for n in ("sensors", "footprints", "routes", "gaps", "site")
    }
    critical = "Critical node"
    for layer in layers.values():
        for rule in layer.renderer().rootRule().children():
            rule.setActive(True)
        assert all(len(labels - {critical}) == 1 for _, labels in legends(layer)), layer.name()
        assert len(rendered(layer)) > 200, layer.name()
    for node, labels in legends(layers["sensors"]):
        assert (critical in labels) == node["critical"]
        (label,) = labels - {critical}
        numbers = [int(word) for word in label.split() if word.isdigit()]
        assert numbers[0] <= node["layer"] <= numbers[-1] if node["role"] == "sensor" else not numbers
    assert all(red >= green for red, green, _ in rendered(layers["gaps"]).values())
    assert 0 < layers["footprints"].renderer().rootRule().children()[0].symbol().color().alpha() < 100


def scenario_results_load_styled():
    cameras = {"FOV": 90, "MAX_HOPS": 1, "METHOD": "deploy-random"}
    processing.runAndLoadResults("wsnplan:plan", {"BOUNDARY": field(), **RANGES, **cameras, **OUTPUTS})
    layers = {layer.name(): layer for layer in QgsProject.instance().mapLayers().values()}
    assert set(layers) == {"drawn", "Sensors", "Footprints", "Routes", "Gaps", "Backhaul"}, layers
    for name in OUTPUTS:
        assert all(labels or row["kind"] == "peer" for row, labels in legends(layers[name.capitalize()]))
    assert all(("Faces this way" in labels) == node["senses"] for node, labels in legends(layers["Sensors"]))


def scenario_a_methods_own_layer_loads_styled():
    for method, name in [("partition", "Regions"), ("virtual-force", "Moves")]:
        processing.runAndLoadResults(
            f"wsnplan:{method}", {"BOUNDARY": field(), **RANGES, name.upper(): "TEMPORARY_OUTPUT"}
        )
        (layer,) = QgsProject.instance().mapLayersByName(name)
        assert all(len(labels) == 1 for _, labels in legends(layer))
        assert len(rendered(layer)) > 200


def scenario_a_methods_settings_are_typed_parameters():
    registry = QgsApplication.processingRegistry()
    expected = {
        ("diamond", "PATTERN"): ("enum", "diamond"),
        ("deploy-random", "ROTATION_STEPS"): ("number", 8),
        ("virtual-force", "STOP_COVERAGE"): ("number", 0.98),
    }
    for (method, name), (kind, default) in expected.items():
        algorithm = registry.createAlgorithmById(f"wsnplan:{method}")
        parameter = algorithm.parameterDefinition(name)
        assert (parameter.type(), parameter.defaultValue()) == (kind, default)
        assert algorithm.parameterDefinition("OPTION") is None
    problem = algorithm.checkParameterValues({"BOUNDARY": field(), **RANGES, "MAX_LOOPS": 0}, QgsProcessingContext())[1]
    assert problem.startswith("MAX_LOOPS is 0"), problem


def scenario_compare_takes_a_list_and_temporary_outputs():
    outputs = {"OUTPUT": "TEMPORARY_OUTPUT", "TABLE": "TEMPORARY_OUTPUT"}
    results = processing.run(
        "wsnplan:compare", {"BOUNDARY": field(), **RANGES, "METHODS": ["diamond", "ldm"], **outputs}
    )
    assert [row["method"] for row in results["TABLE"].getFeatures()] == ["diamond", "ldm"]
    assert Path(results["PICTURE"]).parent == Path(results["OUTPUT"])
    assert (Path(results["OUTPUT"]) / "ldm.gpkg").exists()


def scenario_arrows_point_the_right_way_and_width_grows_with_load():
    nodes = scratch("Point", *(f"Point({x} 0)" for x in range(-200, 201, 50)))
    nodes = processing.run(
        "native:fieldcalculator", {"INPUT": nodes, "FIELD_NAME": "azimuth", "FORMULA": "135", "OUTPUT": "memory:"}
    )["OUTPUT"]
    parameters = {"BOUNDARY": field(250), "NODES": nodes, **RANGES, "FOV": 60, "PLAN": "plan.gpkg"}
    processing.run("wsnplan:evaluate", parameters)
    sensors, routes = (QgsVectorLayer(f"plan.gpkg|layername={name}", name) for name in ("sensors", "routes"))

    def around(layer, x):
        return rendered(layer, moved(QgsGeometry.fromRect(QgsRectangle(x - 5, -5, x + 5, 5))).boundingBox())

    tip = max(around(sensors, 100), key=lambda pixel: abs(pixel[0] - 100) + abs(pixel[1] - 100))
    assert tip[0] > 106
    assert abs(tip[0] - tip[1]) <= 3  # south-east, since the picture's y runs down
    assert len(around(routes, 10)) > 1.3 * len(around(routes, 160))
    head = [x for x, y in around(routes, 25) if abs(y - 100) > 3]
    line = [x for x, y in around(routes, 25) if abs(y - 100) > 5]
    assert sum(line) / len(line) > sum(head) / len(head)  # widest at the back, so it points west, to the sink


def scenario_heading_arrows_count_from_true_north():
    """At 80° N and 6° east of its central meridian, the y axis of UTM zone 35 points 5.9° east of true north."""
    north, grid = QgsCoordinateReferenceSystem("EPSG:4326"), QgsCoordinateReferenceSystem("EPSG:32635")
    node, ahead = (QgsCoordinateTransform(north, grid, QgsProject.instance()).transform(33, y) for y in (80, 80.001))
    around = QgsRectangle(node.x() - 20, node.y() - 20, node.x() + 20, node.y() + 20)
    site, nodes = scratch("Polygon", around), scratch("Point", node.asWkt())
    for layer in site, nodes:  # which `scratch` has moved
        layer.startEditing()
        layer.translateFeature(1, -500_000, -6_670_000)
    job = {"BOUNDARY": site, "NODES": nodes, **RANGES, "FOV": 60, "CRS": grid, "PLAN": "plan.gpkg"}
    processing.run("wsnplan:evaluate", job)
    sensors = QgsVectorLayer("plan.gpkg|layername=sensors")
    for rule in sensors.renderer().rootRule().children():
        rule.setActive(rule.label() == "Faces this way")
    for crs, expected in (grid, node.azimuth(ahead)), (north, 0):
        extent = QgsCoordinateTransform(grid, crs, QgsProject.instance()).transformBoundingBox(around)
        arrow = rendered(sensors, extent, crs, dpi=400)
        east, up = sum(x - 99.5 for x, _ in arrow), sum(99.5 - y for _, y in arrow)
        assert abs(math.degrees(math.atan2(east, up)) - expected) < 1.5, (crs, east, up, expected)


def scenario_selections_scratch_layers_and_extra_layers():
    parcels = scratch("Polygon", QgsRectangle(-100, -100, 100, 100), QgsRectangle(500, 0, 900, 400))
    parcels.selectByIds([1])
    houses = scratch("Polygon", "Polygon((0 0, 20 20, 20 0, 0 20, 0 0))", QgsRectangle(-90, -90, -50, -50))
    houses.selectByIds([1])  # an invalid one, which Processing would refuse by default
    round_house = scratch("CurvePolygonZ", "CurvePolygonZ(CircularStringZ(50 50 1, 70 50 1, 50 50 1))")
    shed = scratch("Polygon")
    shed.startEditing()  # and never saved
    feature = QgsFeature()
    feature.setGeometry(moved(QgsGeometry.fromRect(QgsRectangle(-60, 50, -50, 60))))
    shed.addFeature(feature)
    parameters = {
        "BOUNDARY": QgsProcessingFeatureSourceDefinition(parcels.id(), selectedFeaturesOnly=True),
        "BUILDINGS": QgsProcessingFeatureSourceDefinition(houses.id(), selectedFeaturesOnly=True),
        "EXTRA_BUILDINGS": [round_house, shed.id()],
        "SINK_POINT": "499990,6669990 [EPSG:32635]",
    }
    results = processing.run("wsnplan:plan", {**parameters, **QUICK, **OUTPUTS})
    assert results["GOAL_MET"] is True
    assert abs(target_area(results) - (200**2 - 200 - 314.16 - 100)) < 0.1
    assert results["DEVICES"] == results["SENSORS"].featureCount() - 1  # less the sink
    assert next(results["SENSORS"].getFeatures()).geometry().asPoint().distance(499_990, 6_669_990) < 1e-3


def scenario_a_layers_filter_counts():
    parcels = QgsProject.instance().addMapLayer(QgsVectorLayer(f"{SAMPLE}|layername=buildings", "parcels"))
    parcels.setSubsetString("fid = -1")
    try:
        processing.run("wsnplan:plan", {"BOUNDARY": parcels.id(), **RANGES, **OUTPUTS})
    except QgsProcessingException as error:
        message = str(error)
    assert message.startswith("The boundary parcels is empty")
    warning = "parcels: no feature meets its filter (fid = -1), so it gives no buildings."
    assert warning in log_of_a_plan(BOUNDARY=field(20), BUILDINGS=parcels)
    parcels.setSubsetString("")
    nothing = QgsProcessingFeatureSourceDefinition(parcels.id(), selectedFeaturesOnly=True)
    assert "so it gives no buildings." in log_of_a_plan(BOUNDARY=field(20), BUILDINGS=nothing)


def log_of_a_plan(**parameters):
    feedback = QgsProcessingFeedback()
    processing.run("wsnplan:plan", {**RANGES, "METHOD": "ldm", **parameters}, feedback=feedback)
    return feedback.textLog()


def scenario_only_a_doubtful_datum_shift_gets_a_warning():
    """EPSG rates the shift from Arc 1960 to WGS 84 at 6 m in Kenya. A projection of WGS 84 shifts nothing."""
    own_grid = "PROJ:+proj=tmerc +lon_0=38 +x_0=300000 +y_0=10000000 +ellps=clrk80"
    for crs, expected in {
        "EPSG:21037": "accurate only to 6 m",
        own_grid: "of unknown accuracy",
        f"{own_grid} +towgs84=-160,-6,-302": "of unknown accuracy",
        "EPSG:32737": None,
    }.items():
        site = scratch("Polygon", QgsRectangle(-243_000, 3_188_000, -242_960, 3_188_040))  # moved to Nairobi
        site.setCrs(QgsCoordinateReferenceSystem(crs))
        warnings = [line for line in log_of_a_plan(BOUNDARY=site).splitlines() if "datum shift" in line]
        assert (expected in "".join(warnings)) if expected else not warnings, (crs, warnings)


def scenario_a_model_plans_and_then_evaluates():
    model = QgsProcessingModelAlgorithm("model", "")
    fixed = QgsProcessingModelChildParameterSource.fromStaticValue
    for name in ("plan", "evaluate"):
        step = QgsProcessingModelChildAlgorithm(f"wsnplan:{name}")
        step.setChildId(name)
        for key, value in {"BOUNDARY": field(40).id(), **QUICK, "PLAN": f"{Path.cwd()}/{name}.gpkg"}.items():
            step.addParameterSources(key, [fixed(value)])
        if name == "evaluate":
            step.addParameterSources(
                "NODES", [QgsProcessingModelChildParameterSource.fromChildOutput("plan", "SENSORS")]
            )
        model.addChildAlgorithm(step)
    steps = processing.run(model, {})["CHILD_RESULTS"]
    assert steps["plan"]["DEVICES"] == steps["evaluate"]["DEVICES"] > 0
    assert steps["evaluate"]["GOAL_MET"]


def in_the_background(cancel_at):
    house = scratch("Polygon", QgsRectangle(0, 0, 20, 30))
    parameters = {"BOUNDARY": field(70).id(), "BUILDINGS": house.id(), **QUICK, **OUTPUTS, "PLAN": "plan.gpkg"}
    context, feedback, loop, progress, outcome = QgsProcessingContext(), QgsProcessingFeedback(), QEventLoop(), [], []
    context.setProject(QgsProject.instance())

    def on_progress(percent):
        progress.append((percent, threading.current_thread() is threading.main_thread()))
        if percent >= cancel_at:
            feedback.cancel()

    feedback.progressChanged.connect(on_progress, Qt.ConnectionType.DirectConnection)
    algorithm = QgsApplication.processingRegistry().algorithmById("wsnplan:plan")
    task = QgsProcessingAlgRunnerTask(algorithm, parameters, context, feedback)
    task.executed.connect(lambda ok, results: (outcome.append(ok), loop.quit()))
    QgsApplication.taskManager().addTask(task)
    loop.exec()
    return outcome[0], progress


def scenario_it_runs_in_the_background_with_progress():
    ok, progress = in_the_background(cancel_at=101)
    assert ok
    assert len(progress) > 4
    assert progress == sorted(progress)
    assert not any(on_main_thread for _, on_main_thread in progress)
    sensors = QgsVectorLayer("plan.gpkg|layername=sensors")
    assert sensors.renderer().type() == "RuleRenderer"
    assert not {"fiona", "geopandas", "pyogrio", "pyproj", "rasterio"} & set(sys.modules)


def scenario_cancel_leaves_the_earlier_plan():
    Path("plan.gpkg").write_text("earlier")
    ok, progress = in_the_background(cancel_at=30)
    assert not ok
    assert 30 <= progress[-1][0] < 32
    assert Path("plan.gpkg").read_text() == "earlier"


def scenario_unloading_removes_the_provider():
    assert QgsApplication.processingRegistry().providerById("wsnplan").algorithms()
    assert qgis.utils.unloadPlugin("wsnplan")
    assert QgsApplication.processingRegistry().providerById("wsnplan") is None
    assert qgis.utils.loadPlugin("wsnplan")
    assert qgis.utils.startProcessingPlugin("wsnplan")


def scenario_every_algorithm_and_parameter_explains_itself():
    for algorithm in QgsApplication.processingRegistry().providerById("wsnplan").algorithms():
        assert len(algorithm.shortHelpString()) > 80, algorithm.id()
        assert Path(algorithm.svgIconPath()).parent.name == "plugin"
        assert not algorithm.icon().pixmap(16).isNull()
        for parameter in algorithm.parameterDefinitions():
            assert parameter.help().endswith("."), (algorithm.id(), parameter.name())


def scenario_the_command_suits_the_platform():
    from wsnplan.plugin.dependencies import install_command

    packages = ["scipy>=1.10,<1.12", "shapely>=2.0"]
    windows = install_command("win32", folder := PureWindowsPath("C:/Users/Åsa Berg/python"), packages)
    assert windows.startswith("python -m pip install ")
    assert windows.endswith(f'--target "{folder}" "scipy>=1.10,<1.12" "shapely>=2.0"')
    words = shlex.split(install_command("darwin", folder := Path("/Users/O'Neil/Application Support/$x"), packages))
    assert Path(words[words.index("-m") - 1]).samefile(sys.executable)
    assert words[-4:] == ["--target", str(folder), *packages]


def scenario_old_packages_are_named_with_what_suits_them():
    from wsnplan.plugin.dependencies import missing_dependencies

    def lack(numpy, scipy):
        with patch("numpy.__version__", numpy), patch("scipy.__version__", scipy):
            return missing_dependencies()

    assert lack("1.21.5", "1.8.0") is None
    assert lack("1.21.5", "1.7.3").command.endswith("'scipy>=1.8,<1.11'")
    assert (lack("1.19.5", "1.8.0").command, lack("1.19.5", "1.8.0").problem[:43]) == (
        "",
        "wsnplan needs numpy 1.21 or later (not 1.19",
    )


def scenario_each_enum_is_named_in_full_as_qt_6_requires():
    """PyQt5 takes `Qt.PlainText` too, but PyQt6, and so QGIS 4, takes only `Qt.TextFormat.PlainText`."""
    folder, enums = Path(import_module("wsnplan.plugin").__file__).parent, {}
    for file in folder.rglob("*.py"):
        names = vars(import_module(".".join(["wsnplan.plugin", *file.relative_to(folder).with_suffix("").parts])))
        for name in re.findall(r"\bQ\w+(?:\.[A-Z]\w+)+", file.read_text(encoding="utf-8")):
            root, *path = name.split(".")
            chain = list(accumulate(path, lambda owner, part: getattr(owner, part, None), initial=names.get(root)))
            if isinstance(chain[-1], int | Enum) and type(chain[-1]) is not int:
                enums[name] = type(chain[-1]) is chain[-2]
    assert enums["Qt.TextFormat.PlainText"]
    only_before_qgis_3_38 = "QVariant."
    assert [name for name, is_full in enums.items() if not (is_full or name.startswith(only_before_qgis_3_38))] == []
