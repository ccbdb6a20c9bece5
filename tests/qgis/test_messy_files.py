"""QGIS reads each file as the command line does: given by its path, or as a layer of the project."""

import shutil

import pytest

import wsnplan
from tests.gis.downloads import CASES
from tests.gis.messy import columns_of
from tests.sampling import one_in


def check(case, reply):
    if reply["error"]:
        case.check(reply["error"])
    else:
        plan = wsnplan.load("plan.gpkg")
        case.check(None, plan.summary, columns_of(plan))


@pytest.mark.parametrize("name", one_in(6, CASES))
def test_by_its_path(qgis, name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    CASES[name].check(*qgis.headless("reading", "evaluated", CASES[name].options()))


@pytest.mark.parametrize(
    "name",
    [
        "a shapefile cut off in a zip",
        "a FlatGeobuf cut off",
        "a waypoint with no latitude",
        "CSV",
        "collections in collections",
        "a boundary of a line for each side",
        "a floor plan in millimetres",
        "a country's GeoPackage",
        "a park among buildings",
        "a drawing with a courtyard, single strokes and a wall",
        "a download that ArcGIS cut short",
    ],
)
def test_as_a_layer(qgis, name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    parameters = {option.upper(): str(value) for option, value in CASES[name].options().items()}
    reply = qgis.headless("reading", "call_with_layers", "wsnplan:evaluate", parameters | {"PLAN": "plan.gpkg"})
    check(CASES[name], reply)


@pytest.mark.parametrize(
    "name",
    [
        "tiles",
        "canopy heights",
        "CityGML",
        "the layers of a drawing",
        "a shp where levels > 9",
        "a weight that is blank",
    ],
)
def test_as_parameters_of_an_algorithm(qgis, name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    parameters = {option.upper(): value for option, value in CASES[name].options().items()}
    files = {*tmp_path.iterdir(), tmp_path / "plan.gpkg"}
    check(CASES[name], qgis.headless("server", "call", "wsnplan:evaluate", parameters | {"PLAN": "plan.gpkg"}))
    assert set(tmp_path.iterdir()) == files


@pytest.mark.parametrize(("name", "option"), [("tiles", "dem"), ("canopy heights", "trees")])
def test_as_raster_layers(qgis, name, option, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    parameters = {key.upper(): value for key, value in CASES[name].options().items()} | {"PLAN": "plan.gpkg"}
    files = parameters.pop(option.upper())
    check(CASES[name], qgis.headless("rasters", "call_with_rasters", f"EXTRA_{option.upper()}", files, parameters))


def test_a_plan_that_is_being_edited_is_not_replaced(qgis, sample_file, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    output = shutil.copy(sample_file, tmp_path / "plan.gpkg")
    parameters = {option.upper(): str(value) for option, value in CASES["CSV"].options().items()} | {"PLAN": output}
    reply = qgis.headless("reading", "call_while_editing", output, "wsnplan:evaluate", parameters)
    assert "is open in this project, so it is kept" in reply["log"]
    assert reply["results"]["PLAN"] == str(tmp_path / "plan (2).gpkg")
    assert wsnplan.load(output).sensors.notes[0] == "by the gate"
