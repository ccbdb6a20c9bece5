"""Read a job of `gateways`, whose devices are given and whose gateways are to be bought."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from wsnplan.errors import InputError
from wsnplan.inputs.given_devices import read_devices
from wsnplan.inputs.given_places import GivenPlaces, PlaceLayers
from wsnplan.inputs.job import Job
from wsnplan.model.device_type import ROUNDING, DeviceType
from wsnplan.model.nodes import Node, Record, total_cost
from wsnplan.solver.problem import Problem
from wsnplan.wording import amount


class GatewayJob(Job):
    def _read_places(self, layers: PlaceLayers) -> GivenPlaces:
        self.devices = read_devices(layers, self.reader, self.settings, self._device_types[0], self.nodes)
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
