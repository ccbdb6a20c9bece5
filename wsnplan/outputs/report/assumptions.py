"""What the figures rest on, for this plan's options."""

from wsnplan.model.obstacles import DEFAULT_EFFECTS, EFFECTS
from wsnplan.model.places import AIMED_WITHIN
from wsnplan.outputs.capacity import capacity_in_words
from wsnplan.outputs.export.field_plan import FieldPlan
from wsnplan.outputs.report.markup import Html, bullets, section, table, tag
from wsnplan.outputs.report.relays import meaning_of_coverage
from wsnplan.outputs.report.verdict import goal_text
from wsnplan.outputs.summary import cameras_in_words, fresnel_frequency, has_heights, signal_in_words

_MEASURES = {"m2": "area", "m": "length", "points": "points"}


def assumptions(plan: FieldPlan) -> Html:
    options, summary = plan.options, plan.summary
    kinds = [kind for kind in DEFAULT_EFFECTS if options.get(kind)]
    times = options.get("k_coverage") or 1
    one, several = ("", "") if plan.is_wired else (" with a route to a gateway", ", each with a route,")
    by = f"a sensor{one} has" if times == 1 else f"sensors on {times} poles{several} have"
    weights = options.get("weight_field")
    measure = "weight" if weights else _MEASURES.get(summary["target_unit"], "size")
    sentences = [
        *_ranges(plan),
        *_cameras(plan),
        _tolerance(plan),
        *_heights(plan, has_obstacles=bool(kinds)),
        options.get("walled") and "The boundary is a wall, which blocks sight and radio.",
        _served(plan, measure)
        if plan.kind.is_star
        else meaning_of_coverage(plan)
        if plan.kind.connects_places
        else f"Coverage is the share of the target's {measure} that {by} in range and in sight.",
        weights and f"Each feature's weight is in its field {weights}, and is spread evenly over the feature.",
        summary["enclosed_size"] > 0
        and "Enclosed ground, such as a courtyard, is outside the target: no chain of links on the ground leads in.",
        *_links(plan),
        summary["sinks"] > 1
        and "The gateways are taken to be joined by other means, such as a cable or a mobile network.",
        plan.kind.judges
        and f"The nodes were judged {'as they were given' if options.get('tolerance') else 'where they stand'}. "
        "None was moved.",
        options.get("as_published")
        and summary["method"] != "optimize"
        and "The paper's method ran alone, with no nodes added to meet the goal.",
    ]
    effects = [effect for effect in EFFECTS if plan.kind.senses or effect != "sight"]
    rows = [
        [kind.capitalize(), *("yes" if effect in plan.effects(kind) else "no" for effect in effects)] for kind in kinds
    ]
    radio = "Weakens radio" if plan.has_link_budget else "Blocks radio"
    heads = ["Obstacle", "No device on it", "Need not be sensed", "Blocks sight", radio]
    if not plan.kind.senses:
        placed = f"No {plan.words.device} on it{', unless it is a candidate' * bool(plan.kind.role)}"
        heads = ["Obstacle", placed, f"Need not be {plan.words.sensed}", radio]
    return section(
        "assumptions",
        "What the figures assume",
        bullets(sentences),
        table(heads, rows) if rows else tag("p", "No obstacles were given."),
    )


def _served(plan: FieldPlan, measure: str) -> str:
    times = plan.options["k_coverage"]
    by = "a gateway" if times == 1 else f"gateways on {times} poles"
    return (
        f"Coverage is the share of the target's {measure} at which a device has a link to {by}. Links are worked out "
        f"for each given device and for {plan.summary['details']['samples']:,} sample points, and other ground takes "
        "the answer of the nearest of those."
    )


def _ranges(plan: FieldPlan) -> list[str]:
    margin = plan.options.get("margin")
    if not plan.kind.senses:
        return []
    if plan.has_link_budget:
        shortened = f" Ranges were shortened by a margin of {goal_text(margin)}, but no signal was." if margin else ""
        return [f"Sight is either clear or blocked, and the sensing range is the one that was given.{shortened}"]
    return [
        "A line is either clear or blocked: there is no reflection, diffraction, attenuation or interference. "
        "Ranges are the ones that were given, not measured here, so test them in the field.",
        f"Both ranges were shortened by a margin of {goal_text(margin)}, and all figures are for the shortened ones."
        if margin
        else "There is no margin on the ranges.",
    ]


def _cameras(plan: FieldPlan) -> list[str]:
    lens = (
        "A camera is a pinhole with no roll. Most real cameras have a lower image, with more pixels in its middle."
        if plan.options.get("lens") == "pinhole"
        else "A camera has no roll, and its lens shows less detail towards the edges of the image. Where its vertical "
        "angle was not given, a smaller one than most lenses have is taken."
    )
    places = (
        f" A door, or a place that faces one way, must be seen within {plan.options.get('max_off_axis', 0):g}° of its "
        f"front. Priority places still hold if a camera is aimed {AIMED_WITHIN:g}° off, unless it is marked tight."
    )
    return [
        f"{lens} A place counts if it is in the image and in sight, at the pixel density that it has there."
        f"{places * ('places' in plan.layers)} Light, focus and compression are left out."
    ] * bool(cameras_in_words(plan.summary))


def _links(plan: FieldPlan) -> list[str]:
    if plan.is_wired:
        return ["Each device is wired. The cables are neither planned nor priced."]
    if not plan.has_link_budget:
        return ["A link needs each end within the other's radio range, and a clear line. Data takes the fewest hops."]
    budget, causes = plan.summary["link_budget"], "the distance and the walls on the way"
    if plan.options.get("wall_loss") is None:
        causes = "the distance, the heights of the antennas, the ground, the buildings and the trees"
    place = f"with an entry loss of {on_map:g}\xa0dB" if (on_map := budget.get("map_entry_loss_db")) else "outdoors"
    return [
        *signal_in_words(plan.summary),
        *(
            f"{sentence} That is the estimate for pure ALOHA, with no retries and no traffic from other networks."
            for sentence in capacity_in_words(plan.summary)
        ),
        f"The signal is a median that is predicted from {causes}. Interference is left out. "
        + ("Each route is a device's strongest link." if plan.kind.is_star else "Data takes the fewest hops."),
        *[
            "An entry loss is a median too, and single places differ from it by 10\xa0dB and more. Those of basements "
            "and pits are estimates, so measure a few."
        ]
        * bool(budget.get("nodes_with_entry_loss") or on_map),
        f"The map of the signal is for the plan's commonest device, {place} at its usual height. It shows the best "
        + ("gateway." if plan.kind.is_star else "of the gateways and the nodes that could relay for it."),
    ]


def _tolerance(plan: FieldPlan) -> str:
    planned = "Coverage is that of the planned places."
    if plan.is_wired:
        return planned
    if not plan.options.get("tolerance"):
        edge = "have just the fade margin" if plan.has_link_budget else "use the whole range or graze a corner"
        return f"A link may {edge}, and may then be lost if a node is set down a little off."
    sampled = "; over the ground and roofs, only some of those places are tried" if has_heights(plan.summary) else ""
    return (
        f"A link counts only if it holds wherever its two ends are set down within their tolerances{sampled}. {planned}"
    )


def _heights(plan: FieldPlan, *, has_obstacles: bool) -> list[str]:
    options, default = plan.options, plan.options.get("default_height")
    dem, field, frequency = options.get("dem"), options.get("height_field"), fresnel_frequency(plan.summary)
    if not plan.kind.senses:
        unknown = f"are taken to be {default:g}\xa0m tall" if default else "have a typical height"
        ground = "follows the elevation model, which hides what is finer than its pixels" if dem else "is flat"
        return [f"The ground {ground}." + f" Obstacles with no height of their own {unknown}." * has_obstacles]
    radio = "weakens radio" if plan.has_link_budget else "radio"
    found = [
        f"The ground follows the elevation model, which blocks sight and {radio}. "
        "It hides what is finer than its pixels."
        if dem
        else "The ground is flat."
    ]
    if has_obstacles:
        by = f", by the field {field.replace('; ', ' or ')}" if field else ""
        found.append(
            f"A line passes over an obstacle that is lower than it{by}. One with no height is "
            + (f"taken to be {default:g}\xa0m tall." if default else "infinitely tall.")
            if field or plan.obstacles_have_heights
            else "Obstacles are infinitely tall."
        )
    if has_obstacles and plan.has_link_budget and not default:
        found.append("That is for sight. For radio, an obstacle with no height has a typical one.")
    if has_heights(plan.summary) or plan.summary.get("cameras"):
        found.append(
            f"Sight runs from each node's mount to {options['target_height']:g}\xa0m above the ground"
            + ("." if plan.is_wired else ", and a link from mount to mount.")
        )
    elif not plan.has_link_budget:
        found.append("So the height at which a node is mounted changes no figure.")
    if frequency:
        found.append(f"A link needs 60 % of its first Fresnel zone at {frequency:g}\xa0MHz clear of the ground.")
    return [" ".join(found)]
