"""Plan wireless sensor networks on real maps.

This package is also the QGIS plugin, which must load even where its dependencies are missing,
so the public names are imported on first use.
"""

from __future__ import annotations  # so that an old Python gets as far as `classFactory`

import sys
from importlib import import_module
from typing import TYPE_CHECKING, Any

from wsnplan.bundled import VERSION as __version__
from wsnplan.errors import InputError

if TYPE_CHECKING:
    from wsnplan.api import Plan, compare, evaluate, fetch, gateways, links, load, plan, profile, relays, report

__all__ = [
    "InputError",
    "Plan",
    "__version__",
    "compare",
    "evaluate",
    "fetch",
    "gateways",
    "links",
    "load",
    "plan",
    "profile",
    "relays",
    "report",
]


def __getattr__(name: str) -> Any:
    if name in __all__:
        return getattr(import_module("wsnplan.api"), name)
    raise AttributeError(f"module 'wsnplan' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__


def classFactory(iface: object) -> object:
    """The entry point that QGIS calls."""
    can_run = sys.version_info >= (3, 10)  # QGIS's installer does not check this
    return import_module("wsnplan.plugin.provider" if can_run else "wsnplan.plugin.old_python").Plugin()
