"""Keep a camera on its wall when the user drops it a little inside the building."""

import numpy as np
import shapely
from qgis.core import (
    QgsFeature,
    QgsFeatureRequest,
    QgsGeometry,
    QgsVectorLayer,
    QgsVectorLayerUndoCommandChangeGeometry,
)

from wsnplan.editing.aiming import kept_on_the_wall
from wsnplan.outputs.plan_file import PlanData

from ..features import row_of


class WallKeeper:
    """The correction goes onto no undo stack. Undo restores the place before the user's move, and Redo asks again."""

    def __init__(self, sensors: QgsVectorLayer) -> None:
        self._sensors = sensors
        self._moved: set[int] = set()

    def on_move(self, number: int, *_: object) -> None:
        self._moved.add(number)

    def correct(self, plan: PlanData) -> None:
        sensors, moved, site = self._sensors, sorted(self._moved), plan.layers["site"]
        if not (moved and plan.summary.get("cameras")):
            self._moved.clear()
            return
        is_building = [kind == "buildings" for kind in site.columns["kind"][1]]
        buildings = shapely.STRtree(np.asarray(site.shapes)[is_building])
        for feature in list(sensors.getFeatures(QgsFeatureRequest().setFilterFids(moved))):
            saved = next(map(_point, sensors.dataProvider().getFeatures(QgsFeatureRequest(feature.id()))), None)
            is_camera = row_of(feature).get("resolution") or plan.summary["options"].get("wired")
            if is_camera and (point := _point(feature)) and (kept := kept_on_the_wall(point, saved, buildings)):
                geometry = QgsGeometry.fromWkt(shapely.to_wkt(kept, rounding_precision=-1))
                QgsVectorLayerUndoCommandChangeGeometry(sensors.editBuffer(), feature.id(), geometry).redo()
                sensors.triggerRepaint()
        self._moved.clear()


def _point(feature: QgsFeature) -> shapely.Geometry | None:
    return shapely.from_wkb(bytes(feature.geometry().asWkb())).centroid if feature.hasGeometry() else None
