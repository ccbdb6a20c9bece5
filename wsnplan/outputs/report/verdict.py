"""The top of the report: the verdict, the chief figures, and the warnings. Lesser warnings go below the results."""

from collections.abc import Callable, Mapping
from typing import Any

from wsnplan.model.battery import DAYS_A_YEAR, life
from wsnplan.model.nodes import summed
from wsnplan.outputs import summary as summaries
from wsnplan.outputs.confidence import chances_in_words, confidence_in_words, expected_connected
from wsnplan.outputs.export.field_plan import FieldPlan
from wsnplan.outputs.report.markup import Html, bullets, joined, section, tag
from wsnplan.outputs.report.plain import PlainWords
from wsnplan.outputs.report.relays import relay_tiles
from wsnplan.wording import amount, counted, duration, percent


def goal_text(share: float) -> str:
    return f"{share * 100:g} %"


def target_text(summary: Mapping[str, Any]) -> str:
    return summaries.target_text(summary, "\xa0")


def verdict(plan: FieldPlan) -> Html:
    summary, is_met, is_stale = plan.summary, plan.summary["goal_met"], bool(plan.edits.what)
    goal, budget, times = (plan.options.get(name) for name in ("coverage", "budget", "k_coverage"))
    words, count = plan.words, summaries.placed(summary)

    def verb(now: str, then: str) -> str:
        return then if is_stale else now

    subject = "network" if plan.kind.judges else "plan"
    outcome = verb("meets", "met") if is_met else verb("misses", "missed")
    lead = f"{'Before it was edited, the' if is_stale else 'The'} {subject} {outcome} its goal:"
    sense = verb(words.sense + "s" * (count == 1), words.sensed)
    sensed = f"{counted(count, words.device)} {sense} {percent(summary['coverage'])} of {target_text(summary)}"
    by = f" from at least {times} places" if (times or 1) > 1 else ""
    sought = f"on a budget of {amount(budget or 0)}" if goal is None else f"against a goal of {goal_text(goal)}"
    more = _besides_coverage(plan, verb)
    look = "stale" if is_stale else "met" if is_met else "missed"
    return tag("p", tag("strong", lead), f" {sensed}{by} {sought}{more and f', {more}'}.", id="verdict", class_=look)


def _besides_coverage(plan: FieldPlan, verb: Callable[[str, str], str]) -> str:
    """The verdict's last clause. `verb` chooses between the present tense and the past."""
    summary = plan.summary

    def to_be(count: int) -> str:
        return verb("is", "was") if count == 1 else verb("are", "were")

    if short := summary["details"].get("unserved"):
        return f"and {counted(short, plan.words.given)} {to_be(short)} not {plan.words.sensed}"
    if not summary["connected"]:
        if summary.get("nodes_at_risk"):
            return f"but some nodes {verb('have', 'had')} no sure route to a gateway"
        return f"but some nodes {verb('reach', 'reached')} no gateway"
    if not summary["goal_met"] and summary["coverage"] >= (plan.options.get("coverage") or 0):
        return f"but another requirement {to_be(1)} not met"
    if plan.is_wired:
        return f"and {to_be(summary['devices'])} wired"
    within = f" within {counted(summary['max_hops'], 'hop')}" if summary["max_hops"] else ""
    if within and summaries.backup_in_words(summary) and not summary["critical"]:
        within += f", and within {summary['backup_hops']:,} after any one failure"
    return "" if plan.kind.is_star else f"and every node {verb('reaches', 'reached')} a gateway{within}"


def key_figures(plan: FieldPlan) -> Html:
    tiles = key_tiles(plan)
    return tag(
        "dl",
        (tag("div", tag("dt", name), tag("dd", tag("b", value), tag("span", more))) for name, value, more in tiles),
        class_="figures",
    )


def key_tiles(plan: FieldPlan) -> list[tuple[str, str, str]]:
    """The name and the value of each chief figure, and a few words about it."""
    summary, goal = plan.summary, plan.options.get("coverage")
    gateways = ("Gateways", f"{summary['sinks']:,}", "where the data is gathered")
    tiles = [("Coverage", percent(summary["coverage"]), "no fixed goal" if goal is None else f"goal {goal_text(goal)}")]
    if plan.kind.connects_places:
        tiles = relay_tiles(plan)
    elif plan.kind.is_star:
        tiles.append(gateways)
        if summary["devices"]:
            tiles.append(("Devices", f"{summary['devices']:,}", f"{summary['details']['unserved']:,} not served"))
        if (least := summary["link_budget"]["least_margin_db"]) is not None:
            tiles.append(("Weakest route", f"{least:.1f}\xa0dB", "above the sensitivity"))
    else:
        counts = {summaries.sensor_name(summary): summary["sensors"], "relay": summary["relays"]}
        counts["sensing gateway"] = summary["devices"] - summary["sensors"] - summary["relays"]
        kinds = [counted(count, name) for name, count in counts.items() if count]
        tiles.append((f"{plan.words.device.capitalize()}s", f"{summary['devices']:,}", ", ".join(kinds)))
        if not plan.is_wired:
            tiles += [
                gateways,
                ("Most hops", f"{summary['max_hops']:,}", f"{summary['mean_hops']:.1f} on average"),
                ("Critical nodes", f"{summary['critical']:,}", "whose failure cuts others off"),
            ]
    if expected := expected_connected(summary):
        usually = f"at least {summary['connected_at_least']:,}, nine times in ten"
        tiles.append(("Expected to connect", "{:,} of {:,}".format(*expected), usually))
    if (days := summary.get("lifetime_days")) is not None:
        years = plan.options.get("lifetime")
        sought = f"goal {duration(years * DAYS_A_YEAR)}" if years else "until the first is empty"
        tiles.append(("Battery life", life(days), sought))
    if summaries.has_prices(summary):
        tiles.insert(2, cost_tile(plan))
    elif summary["existing"]:
        tiles.insert(
            2,
            ("To add", f"{summaries.placed(summary) - summary['existing']:,}", f"to {summary['existing']:,} installed"),
        )
    return tiles


def cost_tile(plan: FieldPlan) -> tuple[str, str, str]:
    """The tile says what its figure includes, so that a part is never taken for the whole."""
    summary = plan.summary
    cost, gateways = summary["cost"], summary["sensors"] + summary["relays"] + summary["sinks"] - summary["devices"]
    if not plan.kind.senses:
        devices, new = summaries.cost_of_given_devices(summary), summaries.placed(summary) - summary["existing"]
        noun = plan.words.device
        if devices and new and not cost:
            return "Cost of devices", amount(devices), f"{counted(new, noun)} not included"
        if devices:
            return "Full cost", amount(summed([cost, devices])), f"of which {amount(cost)} is for {noun}s"
        return f"Cost of {noun}s", amount(cost), f"the {plan.words.given}s are not priced"
    if gateways and not any("role" in line for line in summary["bill_of_materials"]):
        return "Cost of devices", amount(cost), f"{counted(gateways, 'gateway')} not included"
    what = "devices and gateways" if gateways else "all devices"
    what += " to add" * bool(summary["existing"]) + ", in multiples of a device's price" * (
        not plan.options.get("catalog")
    )
    return "Full cost", amount(cost), what


def cameras(plan: FieldPlan) -> Html:
    return joined(tag("p", text, id="cameras") for text in summaries.cameras_in_words(plan.summary))


def tolerance(plan: FieldPlan) -> Html:
    return joined(tag("p", text, id="tolerance") for text in summaries.tolerance_in_words(plan.summary))


def confidence(plan: FieldPlan) -> Html:
    lines = [*chances_in_words(plan.summary), *confidence_in_words(plan.summary)]
    return joined(tag("p", text, class_="confidence") for text in lines)


def notices(plan: FieldPlan) -> Html:
    groups = [
        ("stale", "This plan has been edited", plan.warnings),
        ("missed", "Why the goal is missed", plan.summary["shortfalls"]),
        ("caveat", "Before you rely on this result", _warnings(plan, are_caveats=True)),
    ]
    return joined(
        tag("aside", tag("h3", title), bullets(map(PlainWords(plan.options), lines)), class_=f"notice {look}")
        for look, title, lines in groups
        if lines
    )


def technical_notes(plan: FieldPlan) -> Html:
    lines = _warnings(plan, are_caveats=False)
    return section("notes", "Technical notes", bullets(map(PlainWords(plan.options), lines))) if lines else Html()


def _warnings(plan: FieldPlan, *, are_caveats: bool) -> list[str]:
    """A plan of release 0.1.0 does not say which of its warnings are caveats, so all are taken to be."""
    warnings = plan.summary["warnings"]
    caveats = plan.summary.get("caveats", range(len(warnings)))
    return [warning for index, warning in enumerate(warnings) if (index in caveats) == are_caveats]
