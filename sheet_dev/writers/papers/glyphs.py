"""Outlines of the letters that PDF's built-in font lacks, from whichever installed font has them."""

import os
from collections.abc import Iterator, Mapping
from functools import cache
from pathlib import Path

from fontTools.pens.basePen import BasePen
from fontTools.ttLib import TTFont

_FOLDERS = (
    "/usr/share/fonts", "/usr/local/share/fonts", "~/.fonts", "~/.local/share/fonts",
    "/System/Library/Fonts", "/Library/Fonts", "~/Library/Fonts", "$WINDIR/Fonts",
)  # fmt: skip
_EMPTY_BOX = "0.1 0 0.5 0.7 re 0.55 0.05 -0.4 0.6 re", 0.7


@cache
def glyph(letter: str) -> tuple[str, float]:
    """Return a letter's PDF path at font size 1, and its width. A letter that no font has is an empty box."""
    if not (path := font_with(letter)):
        return _EMPTY_BOX
    with TTFont(path, fontNumber=0, lazy=True) as font:
        glyphs, scale = font.getGlyphSet(), 1 / font["head"].unitsPerEm
        shape, pen = glyphs[font.getBestCmap()[ord(letter)]], _Pen(glyphs, scale)
        shape.draw(pen)
        return " ".join(pen.operators), shape.width * scale


def font_with(letter: str) -> Path | None:
    """Find the first installed font that has this letter."""
    return next((path for path in _font_files() if ord(letter) in _letters_of(path)), None)


@cache
def _font_files() -> list[Path]:
    def find_fonts() -> Iterator[Path]:
        for folder in _FOLDERS:
            files = Path(os.path.expanduser(os.path.expandvars(folder))).rglob("*")
            yield from (path for path in files if path.suffix.lower() in (".ttf", ".otf", ".ttc"))

    # Plain sans-serif faces first: theirs are the short names.
    return sorted(find_fonts(), key=lambda path: ("sans" not in path.name.lower(), len(path.name), path))


@cache
def _letters_of(path: Path) -> frozenset[int]:
    try:
        with TTFont(path, fontNumber=0, lazy=True) as font:
            return frozenset(font.getBestCmap() if "glyf" in font or "CFF " in font else ())
    except Exception:  # One broken font on the machine must not stop a drawing.
        return frozenset()


class _Pen(BasePen):
    """Collects the PDF operators that draw a glyph. fontTools names its methods."""

    def __init__(self, glyphs: Mapping[str, object], scale: float) -> None:
        super().__init__(glyphs)
        self._scale = scale
        self.operators: list[str] = []

    def _add(self, operator: str, *points: tuple[float, float]) -> None:
        self.operators += [*(f"{x * self._scale:.3f}" for point in points for x in point), operator]

    def _moveTo(self, point: tuple[float, float]) -> None:
        self._add("m", point)

    def _lineTo(self, point: tuple[float, float]) -> None:
        self._add("l", point)

    def _curveToOne(self, *points: tuple[float, float]) -> None:
        self._add("c", *points)
