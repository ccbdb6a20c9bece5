"""A hash of a job's options and inputs, which tells whether a finished plan was made from the same job.

Hashing a pickle would not work: its bytes depend on the order of sets, and on which equal values are one object.
"""

import hashlib
from collections.abc import Iterator, Mapping
from dataclasses import fields, is_dataclass

import numpy as np
import shapely


def digest_of(data: object) -> str:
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
