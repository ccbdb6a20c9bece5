"""The plugin on a Python that is too old for it, where it only says what is needed.

Python 3.7 must be able to read this file, and those that `classFactory` loads before it.
"""

import sys

import qgis.utils
from qgis.core import Qgis


def _problem() -> str:
    return (
        f"wsnplan needs Python 3.10 or later, and this QGIS has Python {sys.version_info[0]}.{sys.version_info[1]}. "
        "Install a current QGIS from qgis.org. Help > About shows its version of Python."
    )


class Plugin:
    def initProcessing(self) -> None:
        """qgis_process calls this, and has no window."""
        print(_problem(), file=sys.stderr)

    def initGui(self) -> None:
        qgis.utils.iface.messageBar().pushMessage("wsnplan cannot start", _problem(), Qgis.MessageLevel.Critical, 0)

    def unload(self) -> None:
        """There is nothing to take away."""
