"""How sure the predictions of a link budget are, as figures of a summary and in words."""

import math
from collections.abc import Mapping
from statistics import NormalDist
from typing import Any

import numpy as np

from wsnplan.geometry.arrays import Floats
from wsnplan.radio.calibration import Calibration
from wsnplan.wording import counted

CHANCE_DECIMALS = 4


def confidence(calibration: Calibration, fade_margin: float, sigmas: Floats) -> dict[str, Any]:
    """`sigmas` are the expected errors of the job's links, and `sigma_db` is their root mean square.

    `protected_share` is the chance that such a link works if it is predicted to have just the fade margin.
    """
    sigma = float(np.sqrt(np.mean(sigmas**2))) if len(sigmas) else calibration.sigma_in_town
    fit = {
        "readings": calibration.readings,
        "lost": calibration.lost,
        "places": calibration.places,
        "rmse_before_db": calibration.rmse_before and round(calibration.rmse_before, 2),
        "rmse_after_db": calibration.rmse_after and round(calibration.rmse_after, 2),
    }
    return {
        "sigma_db": round(sigma, 2),
        "protected_share": round(NormalDist(0, sigma).cdf(fade_margin), CHANCE_DECIMALS),
        "calibration": fit if calibration.readings else None,
    }


def confidence_in_words(summary: Mapping[str, Any]) -> list[str]:
    """No sentence without a link budget."""
    if (sigma := summary.get("sigma_db")) is None:
        return []
    lines = [
        f"Expected error: {sigma:.1f} dB (one standard deviation). The fade margin of "
        f"{summary['options']['fade_margin']:g} dB therefore protects about "
        f"{min(math.floor(100 * summary['protected_share']), 99)} % of the weakest links allowed, and more of the "
        "stronger ones."
    ]
    if fit := summary["calibration"]:
        after, lost = fit["rmse_after_db"], fit.get("lost")  # release 0.2.0 used no lost packets
        used = counted(fit["readings"], "reading") + (f" and {counted(lost, 'lost packet')}" if lost else "")
        lines.append(
            f"Walk test: {used} from {counted(fit['places'], 'place')}. "
            f"The error was {fit['rmse_before_db']:.1f} dB before the fit"
            + (
                "; there is no other place on which to test the fit."
                if after is None
                else f", and is {after:.1f} dB after it, at places that the fit did not use."
            )
        )
    return lines
