"""RFC 7946 GeoJSON.

Written here, not by GDAL, whose driver turns a text that looks like JSON, such as the note "[1]", into JSON.
"""

import json

from shapely.geometry import mapping

from wsnplan.outputs.export.field_plan import FieldPlan
from wsnplan.outputs.export.lon_lat import in_lon_lat


def to_geojson(plan: FieldPlan, name: str) -> str:
    layer = plan.layers[name]
    features = [
        json.dumps({"type": "Feature", "properties": row, "geometry": shape and mapping(shape)}, ensure_ascii=False)
        for row, shape in zip(layer.rows(), in_lon_lat(plan.frame, layer, range(len(layer))), strict=True)
    ]
    head = f'{{"type": "FeatureCollection", "name": {json.dumps(layer.name)}, "features": [\n'
    return head + ",\n".join(features) + "\n]}\n"
