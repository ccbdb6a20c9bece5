"""What KML and GPX share: XML, read without regard to namespaces."""

import re
from pathlib import Path
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from wsnplan.gis.port import Unreadable
from wsnplan.gis.text import bytes_of, decoded

_DECLARATION = re.compile(r"\A\s*<\?xml\s[^>]*\?>")
_ENCODING = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""")


def root_of(path: Path) -> tuple[Element, list[str]]:
    """The root, with each tag cut to its local name, and any warnings."""
    data = bytes_of(path)
    declared = _ENCODING.match(data)
    text, warnings = decoded(data, declared[1].decode() if declared else None)
    # Not ElementTree's parser, which refuses a prefix that is not declared. Google Earth writes such files.
    parser, tree = expat.ParserCreate(), TreeBuilder()
    parser.StartElementHandler = lambda tag, attributes: tree.start(tag.rpartition(":")[2], attributes)
    parser.EndElementHandler = lambda tag: tree.end(tag.rpartition(":")[2])
    parser.CharacterDataHandler = tree.data
    parser.EntityDeclHandler = _refuse_entities
    try:
        parser.Parse(_DECLARATION.sub(lambda found: "\n" * found[0].count("\n"), text).rstrip("\x1a\0"), True)
    except expat.ExpatError as fault:
        where = f"line {fault.lineno}, column {fault.offset + 1}"
        raise Unreadable(f"it is not valid XML at {where} ({expat.ErrorString(fault.code)})") from fault
    return tree.close(), warnings


def text_of(element: Element | None) -> str | None:
    return None if element is None else "".join(element.itertext()).strip() or None


def _refuse_entities(*_: object) -> None:
    raise Unreadable("it declares XML entities, which no map needs")
