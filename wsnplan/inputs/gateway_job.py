"""Read a job of `gateways`, whose devices are given and whose gateways are to be bought."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely

from wsnplan.errors import InputError
from wsnplan.geometry.arrays import as_complex
from wsnplan.geometry.shapes import grown, lies_in
from wsnplan.geometry.walls import FACADE
from wsnplan.inputs.given_nodes import mount_heights
from wsnplan.inputs.given_places import GivenPlaces, PlaceLayers, feature_ids
from wsnplan.inputs.job import Job
from wsnplan.inputs.node_columns import cells_of
from wsnplan.inputs.reader import Features
from wsnplan.model.device import SPOT
from wsnplan.model.device_type import ROUNDING, DeviceType
from wsnplan.model.nodes import RADIO_FIELDS, Node, Record, at_height, total_cost
from wsnplan.solver.problem import Problem
from wsnplan.wording import amount


class GatewayJob(Job):
    @property
    def devices(self) -> list[Node]:
        """A device for each point of the target, and for each further point of the priority places."""
        (device,), ids = self._device_types, Counter(node.record.id for node in [*self.nodes, *self._points])
        usual = self.settings.mount_height if device.mount_height is None else device.mount_height
        # The solver knows a device by its position, so all at one position are given the lowest of their heights.
        lowest: dict[tuple[float, float], float | None] = {}
        for node in sorted(self._points, key=lambda node: usual if node.height is None else node.height):
            lowest.setdefault((node.x, node.y), node.mount_height)

        def fitted(node: Node) -> Node:
            record = replace(
                device.record, id=node.record.id if ids[node.record.id] == 1 else None, name=node.record.name
            )
            return replace(device.fitted_to(node), mount_height=lowest[node.x, node.y], record=record)

        return list(map(fitted, self._points))

    def _read_places(self, layers: PlaceLayers) -> GivenPlaces:
        targets, priority = ([node for each in some for node in self._points_of(each)] for some in layers[:2])
        taken = {(node.x, node.y) for node in targets}
        self._points = [*targets, *(node for node in priority if (node.x, node.y) not in taken)]
        for features in layers.candidates:
            has_masts = (shapely.get_dimensions(features.shapes) == 0).any()
            if has_masts and features.layer.field("height") and not any(cells_of(features.layer, "mount_height")):
                self.warn(
                    f"{features.layer.name}: the column height is not used. If it says how high the antenna can go "
                    "above the ground or the roof, rename it to mount_height."
                )
        return super()._read_places(layers)

    def _types_to_buy(self, existing: Sequence[Node]) -> tuple[DeviceType, ...]:
        """The one type of all devices: the catalogue's weakest, or else that of the options."""
        if not self.settings.has_link_budget:
            raise InputError(
                "Gateways are planned by a link budget: give --radio, or --tx-power, --sensitivity and --frequency."
            )
        listed = self.catalog.models if self.catalog else ()
        device = min(listed, key=lambda each: each.link_budget) if listed else self.settings.device_type(Record())
        if len(listed) > 1:
            self.warn(f"--catalog has several devices, and all are taken to be the weakest, {device.record.model}.")
        return (replace(device, sensing=None, relays=False, price=0, stock=np.inf),)

    def _check_budget(self, problem: Problem) -> None:
        budget, given = problem.goal.budget, problem.given_nodes()
        prices = [each.price for each in problem.gateway_types if each.stock]
        has_one = any(node.works for node in given)
        if not (prices or has_one):
            raise InputError("--catalog has no gateway in stock: raise the stock of one.")
        least = total_cost(given) if has_one else min(prices) if any(prices) else 1
        if budget is not None and least > budget * (1 + ROUNDING):
            what = "those of --sink cost" if has_one else "the cheapest costs" if any(prices) else "each counts as"
            raise InputError(f"--budget is {amount(budget)}, which buys no gateway: {what} {amount(least)}.")

    def _points_of(self, features: Features) -> list[Node]:
        layer, rows = features.layer, np.flatnonzero(shapely.get_dimensions(features.shapes) == 0)
        xy, part = shapely.get_coordinates(features.shapes[rows], return_index=True)
        is_in = lies_in(grown(self.reader.boundary, FACADE), xy)
        ids, names, heights = feature_ids(features), cells_of(layer, "name"), mount_heights(features, self.settings)
        if own := [name for name in RADIO_FIELDS if any(cells_of(layer, name))]:
            self.warn(f"{layer.name}: all devices are given the same radio, so its {' and '.join(own)} are not used.")
        devices = []
        for at, row in zip(as_complex(xy[is_in]).tolist(), rows[part[is_in]].tolist(), strict=True):
            text, name = ids[row], names[features.rows[row]]
            number = int(text) if text.isascii() and text.isdigit() and len(text) < 16 else None
            is_named = number is None and not text.startswith("#")
            record = Record(id=number, name=name.text if name else text if is_named else None)
            node = Node(
                at.real, at.imag, SPOT, SPOT, origin="existing", record=record, is_installed=True, tolerance=0.0
            )
            devices.append(at_height(node, heights[row]))
        return devices
