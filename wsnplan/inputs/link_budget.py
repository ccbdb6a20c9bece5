"""Build the path loss of a job from its layers."""

import numpy as np

from wsnplan.geometry.arrays import Floats, Shapes
from wsnplan.inputs.obstacles import Obstacles
from wsnplan.model.obstacles import TYPICAL_HEIGHTS
from wsnplan.options import Settings
from wsnplan.radio.landscape import Landscape
from wsnplan.terrain.clutter import Clutter
from wsnplan.terrain.footing import Footing
from wsnplan.terrain.surface import Surface


def landscape_of(settings: Settings, obstacles: Obstacles, surface: Surface) -> Landscape:
    def gathered(kinds: list[str]) -> tuple[Shapes, Floats]:
        kinds = [kind for kind in kinds if kind in obstacles.shapes]
        heights = [np.nan_to_num(obstacles.heights[kind], posinf=TYPICAL_HEIGHTS[kind]) for kind in kinds]
        shapes = [obstacles.shapes[kind] for kind in kinds]
        return np.concatenate([np.empty(0, dtype=object), *shapes]), np.concatenate([np.empty(0), *heights])

    weakening = settings.weakens_radio
    return Landscape(
        Footing(surface, *gathered(["buildings"])),
        Clutter.behind_faces(*gathered([kind for kind in weakening if kind != "trees"])),
        Clutter(*gathered([kind for kind in weakening if kind == "trees"])),
        settings.mount_height,
    )
