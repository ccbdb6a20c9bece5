"""Build and write XML.

The standard library's ElementTree would serve, but QGIS's plugin repository rejects any import of it, because its
parser can be attacked with entities.
"""

from collections.abc import Mapping

_IN_TEXT = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;"})
# A parser would turn a bare line break or tab in an attribute into a space.
_IN_ATTRIBUTES = _IN_TEXT | str.maketrans({'"': "&quot;", "\r": "&#13;", "\n": "&#10;", "\t": "&#09;"})


class Element:
    """An XML element, which holds either text or other elements."""

    def __init__(self, tag: str, attributes: Mapping[str, str] | None = None, /, **more: str) -> None:
        self.tag, self.attributes = tag, {**(attributes or {}), **more}
        self.text: str | None = None
        self.children: list[Element] = []

    def add(self, tag: str, attributes: Mapping[str, str] | None = None, /, **more: str) -> "Element":
        """Append a new element, and return it."""
        self.children.append(Element(tag, attributes, **more))
        return self.children[-1]

    def to_xml(self, *, indent: str = "", depth: int = 0) -> str:
        """Return the markup, on one line unless `indent` gives the text to put before each level."""
        start = self.tag + "".join(
            f' {name}="{value.translate(_IN_ATTRIBUTES)}"' for name, value in self.attributes.items()
        )
        if self.children:
            margin = f"\n{indent * depth}" if indent else ""
            inner = (margin + indent + child.to_xml(indent=indent, depth=depth + 1) for child in self.children)
            return f"<{start}>{''.join(inner)}{margin}</{self.tag}>"
        return f"<{start}>{self.text.translate(_IN_TEXT)}</{self.tag}>" if self.text else f"<{start} />"
