"""An SVG file's XML, made safe to hand on: bounded in size, and pointing at nothing outside itself."""

import re
from xml.etree import ElementTree
from xml.etree.ElementTree import Element
from xml.parsers import expat

from ...errors import SheetDevError
from ..limits import check_count, check_expansion
from ..text import decode

_MAX_NESTING = 48
_MAX_ENTITY_TEXT = 1_000_000
"""Characters that one XML entity could expand to, over all the references in the file."""
_CHARACTERS_A_POINT = 16
"""Of path data. This is enough to estimate the number of points without parsing it."""
INKSCAPE = "{http://www.inkscape.org/namespaces/inkscape}"
_LINK = "{http://www.w3.org/1999/xlink}href"


def tag_of(element: Element) -> str:
    """Return an element's tag without its namespace."""
    return element.tag.rpartition("}")[2]


def link_of(element: Element) -> str:
    """Return what an element refers to, such as "#flange", or an empty string."""
    return (element.get("href") or element.get(_LINK) or "").strip()


def index_by_link(root: Element) -> dict[str, Element]:
    """Map each link such as "#flange" to its element. If several have the same id, the first counts."""
    return {f"#{element.get('id')}": element for element in reversed(list(root.iter())) if element.get("id")}


def parse_document(data: bytes, name: str) -> Element:
    """Parse an SVG file and return its root. Refuses one that is damaged, is not SVG, or expands past the limits."""
    text = re.sub(r"^\s*<\?xml[^>]*>", "", decode(data))
    try:
        _check_entities_and_nesting(text, name)
        root = ElementTree.fromstring(text)
    except (expat.ExpatError, ElementTree.ParseError) as error:
        raise SheetDevError(f"{name} is not an SVG file, or is cut short ({error}). Export it again.") from None
    if tag_of(root) != "svg":
        raise SheetDevError(f"{name} is XML, but not SVG. Export it as SVG.")
    by_link = index_by_link(root)

    def count_contents(top: Element) -> tuple[int, list[tuple[Element, int]]]:
        elements = list(top.iter())
        points = (
            sum(len(element.get("d", "") + element.get("points", "")) for element in elements) // _CHARACTERS_A_POINT
        )
        links = (link_of(use) for use in elements if tag_of(use) == "use")
        return len(elements) + points, [(by_link[link], 1) for link in links if link in by_link]

    check_expansion(root, count_contents, name)
    return root


def _check_entities_and_nesting(text: str, name: str) -> None:
    """Refuse deep nesting, and all entities but the short plain ones that Illustrator writes."""
    depth, references = 0, text.count("&")
    check_count(text.count("<") - text.count("</"), name)

    def check_entity(_name: str, is_parameter: bool, value: str | None, *_: object) -> None:
        if is_parameter or value is None or re.search("[&<]", value) or len(value) * references > _MAX_ENTITY_TEXT:
            raise SheetDevError(f"{name} uses XML entities that expand or lead outside it. Save it as plain SVG.")

    def nest(step: int) -> None:
        nonlocal depth
        depth += step
        if depth > _MAX_NESTING:
            raise SheetDevError(f"{name} has groups that nest over {_MAX_NESTING} deep. Ungroup the outline.")

    parser = expat.ParserCreate()
    parser.EntityDeclHandler = check_entity
    parser.StartElementHandler = lambda *_: nest(1)
    parser.EndElementHandler = lambda *_: nest(-1)
    parser.Parse(text, True)
