"""Find and read the layer that a source names."""

import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from wsnplan.errors import InputError
from wsnplan.gis.port import Gis, Layer, Part, Unreadable
from wsnplan.inputs.formats import check_whole, layers_of
from wsnplan.inputs.formats.cad import ENTITIES
from wsnplan.inputs.formats.stored import Stored
from wsnplan.inputs.formats.table import located
from wsnplan.inputs.limits import MOST_FEATURES, check_layer
from wsnplan.inputs.paths import Source, existing_source
from wsnplan.inputs.subsets import chosen, geometry_named
from wsnplan.wording import either


def read_source(gis: Gis, source: object, label: str, geometries: tuple[str, ...]) -> Layer:
    """Read a file or an open layer. The result's name says which, for messages."""
    with opened(gis, source, label, geometries) as read:
        layer = read(part := Part(most=MOST_FEATURES + 1))
    check_layer(layer, part)
    return layer


@contextmanager
def opened(gis: Gis, source: object, label: str, geometries: tuple[str, ...]) -> Iterator[Callable[[Part], Layer]]:
    """Yield a function that reads a part of the source's layer. `geometries` are the usable types, the best first."""
    if isinstance(source, Layer):
        yield lambda part: source
        return
    if not isinstance(source, str | os.PathLike):
        yield lambda part: located(gis, part.marked(gis.read_object(source, label, part)))
        return
    found = existing_source(source, label)
    path, geometry = found.path, geometry_named(found.geometry_type, label)
    with _explained(path), TemporaryDirectory(prefix="wsnplan-", ignore_cleanup_errors=True) as scratch:
        layers = layers_of(gis, path, Path(scratch))
        if found.layer or found.layer_index:
            name = _named(path, found.layer or _at_index(gis, found), layers)
        elif found.subset and ENTITIES in layers:  # the filter may choose among a drawing's layers
            name = ENTITIES
        else:
            name = _only_fitting(path, layers, (geometry,) if geometry else geometries, geometries)
        stored = layers[name].narrowed(geometries)
        shown = f"{path}:{name}" if sum(not each.is_group for each in layers.values()) > 1 else str(path)
        shown += f"|geometrytype={found.geometry_type}" if geometry else ""
        shown += f"|subset={found.subset}" if found.subset else ""

        def read(part: Part) -> Layer:
            layer = chosen(gis, stored, replace(part, where=found.subset), geometry, Path(scratch))
            return replace(layer, name=shown)

        yield read


def layer_names(gis: Gis, source: str, label: str) -> list[str]:
    """Return the names of a file's layers of shapes."""
    path = existing_source(source, label).path
    with _explained(path), TemporaryDirectory(prefix="wsnplan-", ignore_cleanup_errors=True) as scratch:
        return [name for name, layer in layers_of(gis, path, Path(scratch)).items() if not layer.is_group]


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """For a file that a GIS has open: refuse it if it is damaged, and turn any failure to read it into a message."""
    with _explained(path):
        check_whole(path)
        yield


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except Unreadable as cause:
        raise InputError(f"{path} cannot be read, since {cause}: {cause.way_out}.") from cause
    except OSError as cause:
        raise InputError(
            f"{path} cannot be read ({cause.strerror or cause}): "
            "check that you may open it, and that the folder for temporary files has room."
        ) from cause


def _at_index(gis: Gis, source: Source) -> str:
    """Return the name of the layer that QGIS means by `layerid`, which counts as GDAL does."""
    names = {str(index): name for index, name in enumerate(gis.layers_in(source.path))}
    return names.get(str(source.layer_index), f"number {source.layer_index}")


def _named(path: Path, name: str, layers: Mapping[str, Stored]) -> str:
    matches = [name] if name in layers else [layer for layer in layers if layer.casefold() == name.casefold()]
    if not matches:
        raise InputError(
            f"{path} has no layer of shapes called {name}: choose from {', '.join(layers) or 'another file'}."
        )
    return matches[0]


def _only_fitting(path: Path, layers: Mapping[str, Stored], geometries: tuple[str, ...], taken: tuple[str, ...]) -> str:
    """Choose a layer where the source names none: the only one of the first type in `geometries` that the file has.

    `taken` are all the types that the option accepts.
    """
    groups = [name for name, layer in layers.items() if layer.is_group]
    layers = {name: layer for name, layer in layers.items() if not layer.is_group}
    if len(layers) == 1:
        return next(iter(layers))
    if not layers:
        raise Unreadable("it has no layer of shapes", "give a file that has one")
    for geometry in geometries:
        fitting = [name for name, layer in layers.items() if layer.serves_as(geometry, taken)]
        if len(fitting) > 1:
            fitting = [name for name in fitting if layers[name].holds(geometry)] or fitting
        fitting = [name for name in fitting if not any(layers[outer].includes(layers[name]) for outer in fitting)]
        if len(fitting) > 1:
            joined = f", or a folder that holds several ({', '.join(groups)})" if groups else ""
            raise InputError(
                f"{path} has several {geometry} layers ({', '.join(fitting)}): "
                f"name one, as in {path}:{fitting[0]}{joined}."
            )
        if fitting:
            return fitting[0]
    raise InputError(f"{path} has no {either(geometries)} layer among {', '.join(layers)}: give a file that has one.")
