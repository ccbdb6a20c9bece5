"""A seeded town of blocks with devices in its streets and masts on its roofs."""

from dataclasses import dataclass
from functools import cache, cached_property

import geopandas as gpd
import numpy as np
import shapely

import wsnplan
from benchmarks.set_cover import losses
from tests import brute
from tests.maps import layer, square
from wsnplan.geometry.arrays import as_xy

MAST, DEVICE = 3, 1.5  # metres
BEARABLE = 95  # dB: Zigbee's 5 dBm and -100 dBm, less the fade margin


@dataclass(frozen=True)
class Town:
    seed: int
    blocks: int  # along each side
    count: int  # of devices

    @cached_property
    def buildings(self):
        rng, along = np.random.default_rng(self.seed), 70 * (np.arange(self.blocks) - (self.blocks - 1) / 2)
        middles = np.array(np.meshgrid(along, along)).reshape(2, -1).T + rng.uniform(-6, 6, (self.blocks**2, 2))
        halves = rng.uniform(12, 24, middles.shape)
        shapes = shapely.box(*(middles - halves).T, *(middles + halves).T)
        return layer(*shapes, height=rng.uniform(6, 20, len(shapes)).round(1))

    @cached_property
    def boundary(self):
        return layer(square(35 * self.blocks))

    @cached_property
    def streets(self):
        return self.boundary.union_all().difference(self.buildings.buffer(0.2).union_all())

    @cached_property
    def devices(self):
        return self.outdoors(self.count).assign(id=np.arange(self.count) + 1000)

    @cached_property
    def masts(self):
        return self.buildings.set_geometry(self.buildings.centroid).drop(columns="height")

    @cached_property
    def loss(self):
        return self.losses(self.masts, self.devices)

    @property
    def map(self):
        return {"buildings": self.buildings, "height_field": "height", "radio": "zigbee", "hardware_loss": 0}

    def outdoors(self, count):
        return gpd.GeoDataFrame(
            geometry=shapely.points(as_xy(brute.scatter(self.streets, 2 * count)[:count])), crs=self.boundary.crs
        )

    def roofs_under(self, places):
        heights = places[["geometry"]].sjoin(self.buildings, how="left").height
        return heights.fillna(0).to_numpy()

    def losses(self, gateways, devices, mast=MAST, device=DEVICE, **more):
        return losses(gateways, devices, self.roofs_under(gateways) + mast, device, **self.map, **more)

    def plan(self, **options):
        usual = {"target": self.devices, "candidates": self.masts, "gateway_height": MAST, "mount_height": DEVICE}
        return wsnplan.gateways(self.boundary, **{**self.map, **usual, "effort": "quick", **options})


town = cache(Town)


def gateways_of(plan):
    return plan.sensors[plan.sensors.role == "sink"]


def devices_of(plan):
    return plan.sensors[plan.sensors.role == "sensor"]
