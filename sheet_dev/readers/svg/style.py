"""The CSS cascade, through tinycss2 and cssselect2: what each element's properties come to."""

import re
from collections import Counter
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple
from xml.etree.ElementTree import Element

import cssselect2
import tinycss2
from cssselect2.compiler import CompiledSelector
from tinycss2.ast import AtRule, Node, QualifiedRule

from ... import progress
from .document import tag_of
from .values import Unsupported

Style = dict[str, str]
"""An element's attributes and CSS properties together, by name."""

_INHERITED = ("fill", "stroke", "fill-opacity", "stroke-opacity", "stroke-width", "visibility", "font-size")
"""Of the properties that matter here, those that an element takes from its parent."""
_HARMLESS_AT_RULES = ("font-face", "charset", "namespace")
_MOST_SELECTOR_WORDS = 12
"""Matching takes a time that grows steeply with the length of a selector."""


class _Declaration(NamedTuple):
    name: str
    value: str
    is_important: bool


_Rule = tuple[CompiledSelector, tuple[_Declaration, ...]]


class Cascade:
    """A document's style sheets, matched to its elements. Rules that cannot be applied are counted in `skipped`."""

    def __init__(self, root: Element, skipped: Counter[str]) -> None:
        self._skipped = skipped
        self._matched: dict[Element, list[_Declaration]] = {}
        if rules := list(self._rules_of_document(root)):
            self._match(root, rules)

    def specified(self, element: Element) -> Style:
        """Return what is set on the element itself.

        Attributes give way to style sheets, those to the style attribute, and all to what is important.
        """
        declarations = [*self._matched.get(element, ()), *_parse_declarations(element.get("style", ""))]
        declarations.sort(key=lambda declaration: declaration.is_important)
        attributes = {name: value.strip() for name, value in element.attrib.items()}
        return attributes | {name: value for name, value, _ in declarations}

    def computed(self, element: Element, parent: Style) -> Style:
        """Return an element's style with what it inherits. A property that is left at its default is absent."""
        style = {name: parent[name] for name in _INHERITED if name in parent}
        for name, value in self.specified(element).items():
            if value == "inherit":
                if parent.get(name):
                    style[name] = parent[name]
            elif value not in ("", "unset", "auto"):
                style[name] = value
        return style

    def _match(self, root: Element, rules: list[_Rule]) -> None:
        matcher = cssselect2.Matcher()
        for selector, declarations in rules:
            matcher.add_selector(selector, declarations)
        for wrapper in cssselect2.ElementWrapper.from_xml_root(root).iter_subtree():
            progress.report("Reading")
            matched = self._matched[wrapper.etree_element] = []
            for _specificity, _order, pseudo_element, declarations in matcher.match(wrapper):
                if not pseudo_element:
                    matched += declarations

    def _rules_of_document(self, root: Element) -> Iterator[_Rule]:
        for element in root.iter():
            is_css = tag_of(element) == "style" and element.get("type", "") in ("", "text/css")
            if is_css and self._is_for_screens(element.get("media", "")):
                yield from self._rules_in(tinycss2.parse_stylesheet("".join(element.itertext())))

    def _rules_in(self, nodes: list[Node]) -> Iterator[_Rule]:
        for node in nodes:
            if isinstance(node, QualifiedRule):
                yield from self._compile(node)
            elif isinstance(node, AtRule) and node.lower_at_keyword == "media" and node.content:
                if self._is_for_screens(tinycss2.serialize(node.prelude)):
                    yield from self._rules_in(tinycss2.parse_rule_list(node.content))
            elif isinstance(node, AtRule) and node.lower_at_keyword not in _HARMLESS_AT_RULES:
                self._skipped[f"CSS @{node.lower_at_keyword}"] += 1

    def _compile(self, rule: QualifiedRule) -> list[_Rule]:
        """Return the rule once for each of its selectors."""
        if any(len(text.split()) > _MOST_SELECTOR_WORDS for text in tinycss2.serialize(rule.prelude).split(",")):
            raise Unsupported("a very long CSS selector")
        try:
            selectors = cssselect2.compile_selector_list(rule.prelude)
        except cssselect2.SelectorError:
            self._skipped["unreadable CSS rule"] += 1
            return []
        declarations = _parse_declarations(tinycss2.serialize(rule.content))
        return [(selector, declarations) for selector in selectors]

    def _is_for_screens(self, media: str) -> bool:
        queries = [query.strip().removeprefix("only ") for query in media.lower().split(",")]
        if "(" in media:
            self._skipped["CSS @media condition"] += 1
        return any(query in ("", "all", "screen", "not print") for query in queries)


@lru_cache(1024)
def _parse_declarations(text: str) -> tuple[_Declaration, ...]:
    """Parse "fill: none; ...". Values come in lower case, except links and path data, where case matters."""
    declarations = []
    for node in tinycss2.parse_declaration_list(text, skip_comments=True, skip_whitespace=True) if text else ():
        if node.type == "declaration":
            value = tinycss2.serialize(node.value).strip()
            if not re.match("(?i)url|path", value):
                value = value.lower()
            declarations.append(_Declaration(node.lower_name, value, node.important))
    return tuple(declarations)
