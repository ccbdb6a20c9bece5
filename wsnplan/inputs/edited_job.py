"""A job whose nodes are read again after each edit, while its map stays as it was read."""

from collections.abc import Hashable, Sequence
from copy import copy
from dataclasses import replace
from itertools import compress
from typing import Generic, TypeVar

import shapely

from wsnplan.geometry.shapes import grown, lies_in
from wsnplan.geometry.walls import FACADE
from wsnplan.gis.port import Layer
from wsnplan.inputs.given_nodes import ParsedRows, read_nodes
from wsnplan.inputs.job import Job
from wsnplan.model.nodes import Node, positions

_Job = TypeVar("_Job", bound=Job)


class EditedJob(Generic[_Job]):
    def __init__(self, job: _Job, nodes: Layer) -> None:
        """`job` has read these nodes, as those to judge or as those that stand, and has built its site."""
        self._job, self._rows, boundary = job, ParsedRows(), job.reader.boundary
        self._known_ground = grown(boundary if job.settings.dem else shapely.envelope(boundary), FACADE)
        self.map_warnings: list[str] = []  # those that the nodes have no part in
        again = self.read(nodes)
        self.map_warnings = [warning for warning in job.reader.warnings if warning not in again.reader.warnings]
        self._basis = self._basis_of(again.nodes)

    def with_nodes(self, nodes: Layer) -> _Job | None:
        """Return the job for these nodes, or None if they may need another site."""
        job = self.read(nodes)
        return job if self._basis_of(job.nodes) == self._basis else None

    def read(self, nodes: Layer) -> _Job:
        job = copy(self._job)
        job.settings = replace(job.settings, nodes=(nodes,), existing=())
        job.reader, job.seconds = job.reader.resumed(job.settings, self.map_warnings), 0
        job.nodes = read_nodes(job.reader, job.settings, "nodes", job.catalog, self._rows)
        job.check_devices()
        return job

    def _basis_of(self, nodes: Sequence[Node]) -> Hashable:
        """What a site depends on: the kinds of hardware, any node beyond the map, and the gateways of a walk test."""
        kinds = frozenset((node.sensing, node.radio, node.transceiver, node.is_device) for node in nodes)
        beyond = compress(nodes, ~lies_in(self._known_ground, positions(nodes)))
        measured = [node for node in nodes if node.is_sink] if self._job.settings.measurements else []
        return kinds, frozenset((node.x, node.y, node.height, node.works) for node in (*beyond, *measured))
