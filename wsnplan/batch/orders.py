"""Read each site's job as `plan` would, and pack it for a worker."""

import hashlib
import pickle
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import fields, is_dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from wsnplan import pipeline
from wsnplan.api.geopandas_gis import GeopandasGis
from wsnplan.batch.sites import BatchSite, part_of
from wsnplan.batch.work import Failure, Order
from wsnplan.geometry.shapes import grown
from wsnplan.geometry.walls import FACADE
from wsnplan.gis.port import WHOLE, Layer, Part
from wsnplan.inputs.job import Job
from wsnplan.inputs.reader import Reader
from wsnplan.inputs.sources import read_source
from wsnplan.model.values import Sources, as_lon_lat
from wsnplan.options import OPTIONS, SOURCES, Settings
from wsnplan.progress import SILENT
from wsnplan.wording import counted

# Options whose features are divided among the sites; `plan` cuts the other layers itself.
_DIVIDED = ("sink", "existing", "priority")
_REMEMBERED = 32  # layers that are kept in memory once read


class _Gis(GeopandasGis):
    """Accepts a `Layer` that was already read as a source, and caches files so that they are not read for each site."""

    def __init__(self) -> None:
        self._read: Callable[[Path, str, Part], Layer] = lru_cache(_REMEMBERED)(super().read_file)

    def __reduce__(self) -> tuple[Any, ...]:
        return GeopandasGis, ()

    def read_file(self, path: Path, layer: str, part: Part = WHOLE) -> Layer:
        return self._read(path, layer, part)


class Packer:
    def __init__(self, settings: Settings) -> None:
        self._gis, self._settings = _Gis(), settings
        # The features of each divided source that some site has taken.
        self._taken: dict[tuple[str, int], set[int]] = defaultdict(set)

    def pack(self, site: BatchSite) -> Order | Failure:
        try:
            job = pipeline.read_job(self._gis, self._settings_of(site), SILENT)
        except Exception as error:  # no site may stop the others
            return Failure.of(error)
        return Order(site.number, site.name, digest_of(_essence(job)), pickle.dumps(job))

    def left_out(self) -> list[str]:
        """Once every site is packed: warnings of the features that none has taken."""
        warnings = []
        for (option, index), taken in self._taken.items():
            source, flag, kind = getattr(self._settings, option)[index], OPTIONS[option].flag, SOURCES[option]
            if kind.takes_lon_lat and as_lon_lat(source):
                warnings += [] if taken else [f"{flag} {source} lies in no site, and is left out."]
            elif count := len(read_source(self._gis, source, flag, kind.geometries)) - len(taken):
                warnings.append(f"{flag} {source}: left out {counted(count, 'feature')} in no site.")
        return warnings

    def _settings_of(self, site: BatchSite) -> Settings:
        settings = replace(self._settings, boundary=(site.boundary,))
        if not any(getattr(settings, option) for option in _DIVIDED):
            return settings
        reader = Reader(self._gis, settings)
        ground, own = grown(reader.boundary, FACADE), dict[str, Any]()
        for option in _DIVIDED:
            own[option] = ()
            for index, features in enumerate(reader.read(option, ground.envelope)):
                layer, rows = features.layer, np.unique(features.rows[shapely.intersects(ground, features.shapes)])
                self._taken[option, index].update((layer.numbers or range(len(layer)))[row] for row in rows.tolist())
                if len(rows):
                    is_all = len(rows) == len(layer)
                    own[option] += (layer if is_all else part_of(layer, rows.tolist(), f"its part in {site.name}"),)
        return replace(settings, **own)


def _essence(job: Job) -> dict[str, object]:
    """Return everything that decides the plan, without the paths that it was read from.

    The catalogue is left out, since the job's device types already hold its contents.
    """
    options = {
        name: value
        for name, option in OPTIONS.items()
        if (value := getattr(job.settings, name)) != option.default and not isinstance(option.kind, Sources)
    }
    read = {name: value for name, value in vars(job).items() if name not in ("inputs", "seconds")}
    ground = {"crs": job.frame.crs.definition, "boundary": job.inputs.reader.boundary}
    return {"kind": job.settings.kind.name, "options": options, **ground, **read}


def digest_of(data: object) -> str:
    """Return a hash of plain data, which tells whether a finished plan was made from the same job.

    Hashing a pickle would not work: its bytes depend on the order of sets, and on which equal values are one object.
    """
    digest = hashlib.sha256()
    for piece in _pieces(data):
        digest.update(b"%d:%b" % (len(piece), piece))
    return digest.hexdigest()


def _pieces(data: object) -> Iterator[bytes]:
    if isinstance(data, np.generic):
        data = data.item()
    if data is None or isinstance(data, str | int | float | complex):
        yield ascii(data).encode()
    elif isinstance(data, shapely.Geometry):
        yield shapely.to_wkb(data, byte_order=1)
    elif isinstance(data, np.ndarray) and data.dtype != object:
        yield f"{data.dtype}{data.shape}".encode()
        yield data.tobytes()
    elif is_dataclass(data):
        yield from _pieces({field.name: getattr(data, field.name) for field in fields(data)})
    elif isinstance(data, Mapping):
        yield from _pieces(sorted(data.items(), key=lambda item: str(item[0])))
    elif isinstance(data, set | frozenset):
        yield from _pieces(sorted(data))
    elif isinstance(data, list | tuple | np.ndarray):
        yield b"[%d" % len(data)
        for item in data:
            yield from _pieces(item)
    else:
        raise TypeError(f"{type(data).__name__} is not plain data")
