"""The profiles of a plan's routes. The page shows one at a time, and keeps the others as templates."""

import numpy as np

from wsnplan.errors import InputError
from wsnplan.outputs.export.field_plan import FieldPlan
from wsnplan.outputs.profile.profiler import Profiler
from wsnplan.outputs.profile.side_view import Profile
from wsnplan.outputs.report.canvas import Canvas
from wsnplan.outputs.report.markup import Html, bullets, joined, note, section, tag
from wsnplan.outputs.report.profile_svg import profile_svg
from wsnplan.outputs.summary import has_heights

_MOST = 1500  # each takes about 2 kB
_KINDS = {"primary": 0, "backup": 1}


def profiles(plan: FieldPlan, canvas: Canvas) -> Html:
    """The primary routes come first, and of those the weakest."""
    if not (plan.has_link_budget or has_heights(plan.summary)):
        return Html()
    try:
        profiler = Profiler(plan)
    except InputError as lack:
        return section("profiles", "Profiles of the links", note(str(lack)))
    routes = plan.layers["routes"].rows()
    rows = sorted(
        profiler.drawable, key=lambda row: (_KINDS.get(routes[row]["kind"], 2), routes[row].get("margin_db") or 0)
    )
    if not (shown := rows[:_MOST]):
        return Html()
    views = profiler.of_routes(shown)
    options = (
        tag(
            "option",
            view.title + ("" if routes[row]["kind"] == "primary" else " (spare)"),
            data_ends=" ".join(map(str, canvas.place(np.array([(e.at.real, e.at.imag) for e in view.ends])).ravel())),
            data_from=routes[row]["kind"] == "primary" and routes[row]["from_id"],
            data_kind=routes[row]["kind"],
        )
        for row, view in zip(shown, views, strict=True)
    )
    left_out = f" The other {len(rows) - len(shown):,} routes are left out here, to keep the page small."
    return section(
        "profiles",
        "Profiles of the links",
        tag("div", tag("select", options, id="profile-choice", aria_label="Route"), class_="control tools"),
        tag("figure", _figure(views[0]), id="profile", aria_live="polite"),
        (tag("template", _figure(view)) for view in views),
        note(
            "The ground is raised by the Earth's curve, so that the line is straight. Buildings are grey, trees green, "
            "and the first Fresnel zone blue." + left_out * (len(rows) > len(shown)),
            tag("span", " Choose a route above, or click one on the map.", class_="control"),
        ),
    )


def _figure(profile: Profile) -> Html:
    drawing = profile_svg(profile, role="img", aria_label=f"Profile of {profile.title}")
    return joined(tag("h3", tag("bdi", profile.title)), drawing, bullets(profile.sentences))
