"""What a plan leaves unsensed, and why."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import shapely
from shapely import Geometry

from wsnplan.assessment import Assessment
from wsnplan.geometry.extents import GROUND, LINES, dimension_of, gathered, inside, outside, parts_of, sizes_of
from wsnplan.wording import counted

_SPECK = 1e-6  # m2 or m; a smaller gap is a rounding error
_HAIR = 1e-7  # metres


@dataclass(frozen=True)
class Limit:
    """What the solver found to be in the way of a goal that it missed."""

    out_of_sight: Geometry | None = None  # the area that too few places for a device can see
    limiting_factor: str | None = None  # what limits the rest of the target: "budget", "stock" or "routes"
    priority_out_of_sight: Geometry | None = None  # the same as the first, by what a priority place needs
    gaps: "Sequence[Gap] | None" = None  # all of them, from a job that knows the cause of each

    @property
    def of_priority(self) -> "Limit":
        return replace(self, out_of_sight=self.priority_out_of_sight)


@dataclass(frozen=True)
class Gap:
    shape: Geometry  # a polygon, a line or a point
    reason: str
    detail: str
    is_priority: bool = False


def gaps_of(plan: Assessment, limit: Limit) -> list[Gap]:
    if limit.gaps is not None:
        return list(limit.gaps)
    site, goal = plan.site, plan.goal
    gaps = _pieces(
        site.enclosed,
        "enclosed",
        "It is left out of the target, since radio links cannot reach it from the rest of the site.",
    )
    sought = plan.coverage >= goal.sought_coverage
    gaps += _explained(plan, site.target, plan.missed, Limit() if sought else limit, is_met=plan.covers)
    for places, missed in zip(site.priority, plan.missed_priority, strict=True) if plan.priority_lacking else ():
        way_out = (
            "which needs a gateway of its own (--enclosed gateway)"
            if inside(site.islands_ground, site.cut_off).area
            else "where no device can stand"
        )
        found = _pieces(inside(missed, site.cut_off), "unreachable", f"It is on enclosed ground, {way_out}.")
        places, missed = outside(places, site.cut_off), outside(missed, site.cut_off)
        found += _explained(plan, places, missed, limit.of_priority, is_met=False)
        gaps += [Gap(gap.shape, gap.reason, gap.detail, is_priority=True) for gap in found]
    return gaps


def _explained(
    plan: Assessment, places_to_sense: Geometry, missed: Geometry, limit: Limit, *, is_met: bool
) -> list[Gap]:
    times, paths = plan.goal.k_coverage, plan.goal.k_connectivity
    words = plan.goal.words
    device, sensor, sense, in_reach = words.device, words.sensor, words.sense, words.in_reach
    if plan.topology.reserve_db:
        in_reach += ", at a spreading factor at which its battery lasts"
    if imaging := plan.site.imaging:
        places = () if places_to_sense is plan.site.target else plan.site.user_places.places
        density, *others = {place.density for place in places} or [imaging.density]
        need = "the pixel density that it needs" if others else imaging.requirement(density)
        sensor, in_reach = "camera", f"in sight and in the image, at {need}"
        in_reach += ", and from the front" * any(place.facing is not None for place in places)
    few = f"{sensor.capitalize()}s on fewer than {times} poles {sense} it."
    few = f"No {sensor} {sense}s it." if times == 1 else few
    unexplained = "allowed" if is_met else "missed"  # only a search can tell that ground is unreachable
    otherwise = unexplained, few
    if limit.out_of_sight is not None:
        otherwise = "allowed", f"A further {device} would add little here, and the goal would still be missed."
    routes = f"{counted(paths, 'separate route')}" if paths > 1 else "a route"
    reason, detail = {
        "budget": ("budget", f"The budget buys no further {sensor}."),
        "stock": ("budget", f"The catalogue's stock has no further {sensor}."),
        "routes": ("unreachable", f"No place that sees it can be given {routes} to a gateway."),
    }.get(limit.limiting_factor or "", otherwise)

    unsensed, gaps = plan.unsensed(places_to_sense), []
    if (plan.unrouted & plan.has_footprint).any():
        unreported = outside(
            missed, unsensed if dimension_of(places_to_sense) == GROUND else shapely.buffer(unsensed, _HAIR)
        )
        why = reason if limit.limiting_factor else unexplained
        gaps += _pieces(unreported, why, "Only sensors with no route to a gateway sense it.")
    if (hidden := limit.out_of_sight) is None:
        return gaps + _pieces(unsensed, reason, detail)
    place = f"place found for a {device}" if plan.site.user_places.candidates is None else "candidate"
    blind = f"No {place} has it" if times == 1 else f"Fewer than {times} places for a {device} have it"
    gaps += _pieces(inside(unsensed, hidden), "unreachable", f"{blind} {in_reach}.")
    return gaps + _pieces(outside(unsensed, hidden), reason, detail)


def _pieces(shape: Geometry, reason: str, detail: str) -> list[Gap]:
    dimension = dimension_of(shape)
    if dimension == LINES:
        shape = gathered(shapely.line_merge(shape), LINES)
    parts = parts_of(shape, dimension)
    return [Gap(part, reason, detail) for part in parts[sizes_of(parts) > _SPECK]]
