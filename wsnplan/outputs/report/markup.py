"""HTML in which every text is escaped, unless it was made here."""

import html
from collections.abc import Iterable, Sequence


class Html(str):
    """Finished markup."""


def joined(*children: object) -> Html:
    """Lists and generators are flattened; None and False are left out."""
    return Html("".join(map(_markup, children)))


def _markup(child: object) -> str:
    if isinstance(child, Html):
        return child
    if child is None or child is False:
        return ""
    if isinstance(child, Iterable) and not isinstance(child, str):
        return joined(*child)
    return html.escape(str(child), quote=False).replace(" %", "\xa0%")


def tag(name: str, /, *children: object, **attributes: object) -> Html:
    """`class_` stands for class, and `data_x` for data-x."""
    given = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{"" if value is True else html.escape(str(value))}"'
        for key, value in attributes.items()
        if value is not None and value is not False
    )
    return Html(f"<{name}{given}>" + ("" if name in ("meta", "input", "link") else f"{joined(*children)}</{name}>"))


def section(key: str, title: str, *children: object) -> Html:
    return tag("section", tag("h2", title), *children, id=key)


def note(*children: object) -> Html:
    return tag("p", *children, class_="note")


def bullets(items: Iterable[object]) -> Html:
    return tag("ul", (tag("li", item) for item in items if item))


def table(heads: Sequence[str], rows: Iterable[Sequence[object]], total: Sequence[object] = ()) -> Html:
    """Return a table. A heading that starts with # marks a column of numbers."""
    body = tag("tbody", (row_of(heads, row) for row in rows))
    foot = tag("tfoot", row_of(heads, total)) if total else None
    return tag("div", tag("table", head_of(heads), body, foot), class_="scroll")


def head_of(heads: Sequence[str]) -> Html:
    return tag("thead", tag("tr", (tag("th", head.lstrip("#"), class_=_kind(head), scope="col") for head in heads)))


def row_of(heads: Sequence[str], cells: Sequence[object], **attributes: object) -> Html:
    return tag("tr", (tag("td", cell, class_=_kind(h)) for h, cell in zip(heads, cells, strict=True)), **attributes)


def _kind(head: str) -> str | None:
    return "n" if head.startswith("#") else None
