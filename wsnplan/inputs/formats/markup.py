"""The reading of XML, without regard to namespaces, for KML, GPX, CityGML and OpenStreetMap."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from xml.parsers import expat

from wsnplan.gis.port import Unreadable
from wsnplan.inputs.text import bytes_of, check_count, decoded

_DECLARATION = re.compile(r"\A\s*<\?xml\s[^>]*\?>")
_ENCODING = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""")


@dataclass(eq=False, slots=True)
class Element:
    """An XML element. ElementTree is not used, because the QGIS plugin repository's scan rejects any import of it."""

    tag: str  # without its namespace's prefix
    attributes: dict[str, str]
    content: "list[Element | str]" = field(default_factory=list)

    def children(self, tag: str | None = None) -> "list[Element]":
        return [each for each in self.content if isinstance(each, Element) and tag in (None, each.tag)]

    def descendants(self, *tags: str) -> "list[Element]":
        """Return the elements with one of these tags, or all, in the file's order and starting with this one."""
        return [each for each in self._walk() if isinstance(each, Element) and (not tags or each.tag in tags)]

    @property
    def text(self) -> str | None:
        return "".join(each for each in self._walk() if isinstance(each, str)).strip() or None

    def text_of(self, tag: str) -> str | None:
        """Return the text of the first child with this tag."""
        return next((child.text for child in self.children(tag)), None)

    def _walk(self) -> "Iterator[Element | str]":
        waiting: list[Element | str] = [self]
        while waiting:
            yield (item := waiting.pop())
            if isinstance(item, Element):
                waiting += reversed(item.content)


def root_of(path: Path, features: Sequence[str] = ()) -> tuple[Element, list[str]]:
    """Return the root element of an XML file, and any warnings. `features` are the tags whose number is limited."""
    ancestors = [Element("", {})]

    def start(tag: str, attributes: dict[str, str]) -> None:
        ancestors[-1].content.append(element := Element(tag.rpartition(":")[2], attributes))
        ancestors.append(element)

    warnings = parse(path, start, lambda _: ancestors.pop(), lambda text: ancestors[-1].content.append(text), features)
    return ancestors[0].children()[0], warnings


def parse(
    path: Path,
    on_start: Callable[[str, dict[str, str]], object],
    on_end: Callable[[str], object] | None = None,
    on_text: Callable[[str], object] | None = None,
    features: Sequence[str] = (),
) -> list[str]:
    """Call these functions for the tags and the text of an XML file, and return any warnings."""
    data = bytes_of(path)
    declared = _ENCODING.match(data)
    text, warnings = decoded(data, declared[1].decode() if declared else None)
    if features:
        check_count(rf"<(?:\w+:)?(?:{'|'.join(features)})[\s/>]", text, "features")
    # Namespaces stay off, since Google Earth writes prefixes that it does not declare.
    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler = on_start, on_end, on_text
    parser.EntityDeclHandler = _refuse_entities
    try:
        parser.Parse(_DECLARATION.sub(lambda found: "\n" * found[0].count("\n"), text).rstrip("\x1a\0"), True)
    except expat.ExpatError as fault:
        where = f"line {fault.lineno}, column {fault.offset + 1}"
        raise Unreadable(f"it is not valid XML at {where} ({expat.ErrorString(fault.code)})") from fault
    return warnings


def _refuse_entities(*_: object) -> None:
    raise Unreadable("it declares XML entities, which no map needs")
