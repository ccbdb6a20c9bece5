"""A plan's warnings: on top if they bear on the verdict, and otherwise below the results."""

from wsnplan.outputs.export.field_plan import FieldPlan
from wsnplan.outputs.report.markup import Html, bullets, joined, section, tag
from wsnplan.outputs.report.plain import PlainWords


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
