"""The CSS cascade, through tinycss2 and cssselect2: what each element's properties come to."""

import re
from collections import Counter
from collections.abc import Iterator
from functools import lru_cache
from typing import Any
from xml.etree.ElementTree import Element

import cssselect2
import tinycss2

from ... import progress
from .document import tag_of
from .values import Unsupported

Style = dict[str, str]
Declarations = tuple[tuple[str, str, bool], ...]
"""Each property's name and value, and whether it is important."""

INHERITED = ("fill", "stroke", "fill-opacity", "stroke-opacity", "stroke-width", "visibility", "font-size")
_MOST_COMBINATORS = 6


class Cascade:
    def __init__(self, root: Element, skipped: Counter[str]) -> None:
        self._skipped = skipped
        sheets = (each for each in root.iter() if tag_of(each) == "style" and each.get("type", "") in ("", "text/css"))
        matcher, count = cssselect2.Matcher(), 0
        for sheet in sheets:
            if self._is_for_screens(sheet.get("media", "")):
                for selector, declarations in self._rules(tinycss2.parse_stylesheet("".join(sheet.itertext()))):
                    matcher.add_selector(selector, declarations)
                    count += 1
        self._matched: dict[Element, Declarations] = {}
        for wrapper in cssselect2.ElementWrapper.from_xml_root(root).iter_subtree() if count else ():
            progress.report("Reading")
            rules = (declarations for _, _, pseudo, declarations in matcher.match(wrapper) if not pseudo)
            self._matched[wrapper.etree_element] = tuple(each for declarations in rules for each in declarations)

    def own(self, element: Element) -> Style:
        """Attributes give way to style sheets, those to the style attribute, and all to what is important."""
        declarations = (*self._matched.get(element, ()), *_declarations(element.get("style", "")))
        style = {name: value.strip() for name, value in element.attrib.items()}
        return style | {name: value for name, value, _ in sorted(declarations, key=lambda each: each[2])}

    def computed(self, element: Element, parent: Style) -> Style:
        own = {
            name: parent.get(name, "") if value == "inherit" else value
            for name, value in self.own(element).items()
            if value not in ("", "unset", "auto")
        }
        return {name: parent[name] for name in INHERITED if name in parent} | {k: v for k, v in own.items() if v}

    def _rules(self, nodes: list[Any]) -> Iterator[tuple[Any, Declarations]]:
        for node in nodes:
            if node.type == "at-rule" and node.lower_at_keyword == "media" and node.content:
                if self._is_for_screens(tinycss2.serialize(node.prelude)):
                    yield from self._rules(tinycss2.parse_rule_list(node.content))
            elif node.type == "at-rule" and node.lower_at_keyword not in ("font-face", "charset", "namespace"):
                self._skipped[f"CSS @{node.lower_at_keyword}"] += 1
            elif node.type == "qualified-rule":
                if any(
                    len(each.split()) > 2 * _MOST_COMBINATORS for each in tinycss2.serialize(node.prelude).split(",")
                ):
                    raise Unsupported("a very long CSS selector")
                try:
                    selectors = cssselect2.compile_selector_list(node.prelude)
                except cssselect2.SelectorError:
                    self._skipped["unreadable CSS rule"] += 1
                    continue
                yield from ((selector, _declarations(tinycss2.serialize(node.content))) for selector in selectors)

    def _is_for_screens(self, media: str) -> bool:
        queries = [query.strip().removeprefix("only ") for query in media.lower().split(",")]
        if "(" in media:
            self._skipped["CSS @media condition"] += 1
        return any(query in ("", "all", "screen", "not print") for query in queries)


@lru_cache(1024)
def _declarations(text: str) -> Declarations:
    nodes = tinycss2.parse_declaration_list(text, skip_comments=True, skip_whitespace=True) if text else []
    found = ((n.lower_name, tinycss2.serialize(n.value).strip(), n.important) for n in nodes if n.type == "declaration")
    return tuple(
        (name, value if re.match("(?i)url|path", value) else value.lower(), is_important)
        for name, value, is_important in found
    )
