"""`--map`: the layers of obstacles that one file holds."""

import os
from collections.abc import Iterator, Mapping
from typing import Any

from wsnplan.errors import InputError
from wsnplan.gis.port import Gis, Part
from wsnplan.inputs.formats.osm import ALL
from wsnplan.inputs.paths import parsed_source
from wsnplan.inputs.sources import layer_names, opened
from wsnplan.inputs.tags import Tagged
from wsnplan.model.obstacles import DEFAULT_EFFECTS
from wsnplan.model.values import AREAS
from wsnplan.options import SOURCES
from wsnplan.wording import all_of, either

_FLAG = "--map"
_GLANCE = Part(most=2_000)


class MapFile:
    def __init__(self, gis: Gis, source: object) -> None:
        self._gis, self._source = gis, source
        self.notes: list[str] = []
        is_file = isinstance(source, str | os.PathLike)
        self._name = str(source) if is_file else "The layer"
        names = layer_names(gis, str(source), _FLAG) if is_file and not parsed_source(str(source)).layer else []
        self._layers = {name.casefold(): self._layer(name) for name in names}

    def added_to(self, given: Mapping[str, Any], *, needs_boundary: bool) -> dict[str, Any]:
        """Return the options with the map's layers before any that they have. The map may give the boundary too."""
        values = dict(given)
        for kind, source in self._obstacles():
            own = SOURCES[kind].parse(values.get(kind, ()), f"--{kind}")
            if not (isinstance(source, str) and source in [each for each in own if isinstance(each, str)]):
                values[kind] = (source, *own)
        boundaries = SOURCES["boundary"].parse(values.get("boundary", ()), "The boundary")
        is_the_map = any(isinstance(each, str | os.PathLike) and str(each) == self._name for each in boundaries)
        if "boundary" in self._layers and (is_the_map or (needs_boundary and not boundaries)):
            values["boundary"] = self._layers["boundary"]
        return values

    def _layer(self, name: str) -> str:
        path, bar, filters = self._name.partition("|")
        return f"{path}:{name}{bar}{filters}"

    def _obstacles(self) -> list[tuple[str, object]]:
        if named := [kind for kind in DEFAULT_EFFECTS if kind in self._layers]:
            if lacking := [kind for kind in DEFAULT_EFFECTS if kind not in named]:
                self.notes.append(f"{_FLAG} {self._name} has no layer called {either(lacking)}, so it gives none.")
            return [(kind, self._layers[kind]) for kind in named if self._has_features(self._layers[kind])]
        if ALL in self._layers:  # a file of OpenStreetMap
            return [(kind, self._source) for kind in DEFAULT_EFFECTS]
        sources = list(self._layers.values()) if len(self._layers) > 1 else [self._source]
        if found := [(kind, source) for source in sources for kind in self._tagged_kinds(source)]:
            return found
        raise InputError(
            f"{_FLAG} {self._name} has neither layers called {either(list(DEFAULT_EFFECTS))}, nor the tags of "
            f"OpenStreetMap for them: give its layers one by one, with {all_of([f'--{k}' for k in DEFAULT_EFFECTS])}."
        )

    def _has_features(self, source: str) -> bool:
        with opened(self._gis, source, _FLAG, AREAS.geometries) as read:
            return len(read(Part(most=1))) > 0

    def _tagged_kinds(self, source: object) -> Iterator[str]:
        """Yield the kinds of obstacle that a layer's tags tell apart. A long layer may have any kind further on."""
        with opened(self._gis, source, _FLAG, AREAS.geometries) as read:
            layer = read(_GLANCE)
        for kind in DEFAULT_EFFECTS if layer.shapes is not None else ():
            tagged = Tagged(layer, kind)
            if tagged.is_sorted and (layer.has_more or any(map(tagged.is_own, range(len(layer))))):
                yield kind
