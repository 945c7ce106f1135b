"""Which names a PDF cannot show as they were typed.

Its built-in font has the Western letters. Others are drawn one by one, from left to right, from the computer's fonts.
"""

import unicodedata
from collections.abc import Iterable
from pathlib import Path

from ..drawing.items import one_line

_RIGHT_TO_LEFT = ("R", "AL")
_MARKS = ("Mn", "Mc", "Me")
"""Unicode's categories of the vowel signs and accents that must be fitted to another letter."""
_JOINED_SCRIPTS = ("MONGOLIAN", "HANGUL CHOSEONG", "HANGUL JUNGSEONG", "HANGUL JONGSEONG")
_MOST_QUOTED = 8


def as_drawn(words: str) -> str:
    """Join each letter with its accent, where Unicode has one letter for both. macOS often keeps them apart."""
    return unicodedata.normalize("NFC", words)


def in_built_in_font(words: str) -> bytes | None:
    """Encode text for the built-in font. Returns None if that lacks one of its letters."""
    try:
        return words.encode("cp1252")
    except UnicodeEncodeError:
        return None


def name_warnings(names: Iterable[str], paths: Iterable[Path]) -> list[str]:
    """Warn of each name that comes out wrong in a PDF, if one of these paths is a PDF."""
    if not any(path.suffix.lower() == ".pdf" for path in paths):
        return []
    faults = {name: _fault_of(name) for name in dict.fromkeys(as_drawn(one_line(name)) for name in names)}
    return [f"In the PDF, the name '{name}' {fault}" for name, fault in faults.items() if fault]


def _fault_of(name: str) -> str:
    """Return the end of a sentence that says what goes wrong, and the remedy. It is empty if nothing does."""
    if in_built_in_font(name) is not None:
        return ""
    from .glyphs import font_with

    if any(unicodedata.bidirectional(letter) in _RIGHT_TO_LEFT for letter in name):
        return "comes out reversed, because it runs right to left. Give a name in Latin letters or digits."
    if any(map(_needs_shaping, name)):
        return "may be misspelt, because its letters are drawn one by one. Give a name in Latin letters or digits."
    if missing := [letter for letter in dict.fromkeys(name) if not font_with(letter)]:
        quoted = ", ".join(map(repr, missing[:_MOST_QUOTED]))
        return f"has empty boxes, because no font on this computer has {quoted}. Install one, or give another name."
    return ""


def _needs_shaping(letter: str) -> bool:
    return unicodedata.category(letter) in _MARKS or unicodedata.name(letter, "").startswith(_JOINED_SCRIPTS)
