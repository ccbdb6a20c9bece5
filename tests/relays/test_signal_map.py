"""The map of the signal over hills and in a mesh, against `links`."""

import geopandas as gpd
import numpy as np
import pytest
import shapely

import wsnplan
from benchmarks.set_cover import losses
from tests.editing.edits import GIS
from tests.maps import layer, points, square
from wsnplan import pipeline
from wsnplan.bundled import VALLEYS_DEM
from wsnplan.geometry.outlines import cell_polygons
from wsnplan.options import parse_settings
from wsnplan.progress import SILENT


@pytest.mark.parametrize("share", [0, 0.3, 0.6, 0.8, 1])
def test_the_outlines_of_cells_are_their_union(share):
    is_chosen = np.random.default_rng(0).random((25, 18)) < share
    x, y = np.nonzero(is_chosen)
    found = shapely.MultiPolygon(list(cell_polygons(is_chosen)))
    assert found.is_valid
    assert found.symmetric_difference(shapely.union_all(shapely.box(x, y, x + 1, y + 1))).is_empty


def test_over_hills_the_map_has_the_models_pixels_and_the_best_node_that_relays():
    middle = gpd.GeoSeries([shapely.Point(-84.2458, 36.5896)], crs=4326).to_crs(32616)
    offsets = [(0, 0), (300, 200), (-250, 100)]
    columns = {"role": ["sink", "relay", "sensor"], "relays": [True, True, False], "mount_height": [30, 15, 40]}
    nodes = gpd.GeoDataFrame(columns, geometry=[middle.translate(*each)[0] for each in offsets], crs=32616)
    radio = {"radio": "meshtastic", "dem": VALLEYS_DEM, "environment": "rural"}
    job = {"boundary": middle.buffer(6000), "nodes": nodes, "sensing_range": 10, **radio}
    found = pipeline.problem_for(GIS, parse_settings("evaluate", job), SILENT)
    signal = found.assess(found.existing).signal_map
    assert signal.grid.step == pytest.approx(74.5, abs=0.2)

    cells = np.random.default_rng(0).permutation(np.argwhere(signal.grid.inside(found.site.boundary)))[:400]
    devices = gpd.GeoDataFrame(geometry=shapely.points(signal.grid.points(cells)), crs=32616)
    predicted = 22 - losses(nodes[:2], devices, np.array([30, 15]), 3, **radio)
    assert 0.05 < (predicted[1] > predicted[0] + 3).mean() < 0.95
    assert (abs(signal.signal.rssi_dbm[tuple(cells.T)] - predicted.max(axis=0)) < 3).mean() > 0.95


@pytest.mark.parametrize(("max_hops", "is_heard"), [(None, True), (1, False)])
def test_ground_is_heard_through_a_relay_within_the_hop_limit(max_hops, is_heard):
    nodes = points((-45, -45), (0, 0), role=["sink", "sensor"])
    radio = {"tx_power": -20, "sensitivity": -95, "frequency": 915, "fade_margin": 0, "hardware_loss": 0}
    plan = wsnplan.evaluate(layer(square(50)), nodes, sensing_range=80, max_hops=max_hops, environment="open", **radio)
    assert plan.summary["goal_met"]
    assert (0 not in plan.signal.band.tolist()) == is_heard
