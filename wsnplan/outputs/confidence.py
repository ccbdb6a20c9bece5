"""How sure the predictions of a link budget are, as figures of a summary and in words."""

import math
from collections.abc import Mapping
from statistics import NormalDist
from typing import Any

import numpy as np

from wsnplan.assessment.chances import Chances
from wsnplan.geometry.arrays import Floats
from wsnplan.gis.port import Layer
from wsnplan.radio.calibration import Calibration
from wsnplan.wording import all_of, counted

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


def chance_figures(chances: Chances, sensors: Layer) -> dict[str, Any]:
    ids, names = (sensors.columns[column][1] for column in ("id", "name"))
    return {
        "expected_connected": round(chances.expected, 2),
        "connected_at_least": chances.at_least,
        "links_to_test": [[ids[node] for node in link] for link in chances.to_test.tolist()],
        "links_to_test_names": [[names[node] for node in link] for link in chances.to_test.tolist()],
    }


def expected_connected(summary: Mapping[str, Any]) -> tuple[int, int] | None:
    """How many nodes are expected to connect, to the nearest one, and of how many. None if the plan does not say."""
    total = summary.get("sensors", 0) + summary.get("relays", 0)
    return (round(summary["expected_connected"]), total) if total and "expected_connected" in summary else None


def chances_in_words(summary: Mapping[str, Any]) -> list[str]:
    if not (counts := expected_connected(summary)):
        return []
    (expected, total), least = counts, summary["connected_at_least"]
    if total == 1:
        lines = [f"The device has a chance of about {chance_text(summary['expected_connected'])} to connect."]
    else:
        usually = f"nine times in ten at least {least:,}" if least else "more than one time in ten none does"
        verb = "is" if expected == 1 else "are"
        lines = [f"About {expected:,} of {total:,} devices {verb} expected to connect, and {usually}."]
    if links := [f"{one} to {other}" for one, other in summary["links_to_test_names"]]:
        which = "this link" if len(links) == 1 else "these links, of which the first settle most"
        lines.append(f"Before you buy, measure {which}: {all_of(links)}.")
    return lines


def chance_text(chance: float) -> str:
    """A percentage that is rounded down, and never claims certainty."""
    return f"{min(math.floor(100 * chance), 99)} %"


def confidence_in_words(summary: Mapping[str, Any]) -> list[str]:
    """No sentence without a link budget."""
    if (sigma := summary.get("sigma_db")) is None:
        return []
    lines = [
        f"Expected error: {sigma:.1f} dB (one standard deviation). The fade margin of "
        f"{summary['options']['fade_margin']:g} dB therefore protects about "
        f"{chance_text(summary['protected_share'])} of the weakest links allowed, and more of the "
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
