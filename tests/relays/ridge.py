"""Two places and a gateway on a plain with a ridge, and a pit behind it."""

import numpy as np

from tests.maps import points
from tests.terrain.models import write_model

PLACES = points((1500, 300), (1500, -900), name=["Farm", "Pit <b>"])


def height(x, y):
    return 100 + 60 * np.exp(-((x / 250) ** 2)) - 40 * np.exp(-((x - 1500) ** 2 + (y + 900) ** 2) / 150**2)


def job(folder):
    options = {
        "dem": write_model(folder / "ridge.tif", height, 1800, (60, 60)),
        "sink": points((-1500, 0), name=["HQ"]),
    }
    options |= {"candidates": points((0, 0), (0, 800)), "radio": "meshtastic", "tx_power": 0, "environment": "open"}
    return options | {"relay_height": 10, "effort": "quick"}
