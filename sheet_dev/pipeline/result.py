"""What `develop`, `fitting` and `flatten` return."""

import os
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ..brake.air_bending import stroke_of
from ..loft.walls import Loft
from ..options.settings import OPTIONS, update_for_output
from ..options.units import counted, force_text, length_text, mass_text, shop_size
from ..part.layout import lay_out
from ..part.part import Part
from ..part.piece import Bend
from ..writers.files import check_not_inputs, stale_warnings
from ..writers.formats import ONE_A_PIECE, files_of
from ..writers.papers.lettering import name_warnings
from ..writers.saving import save_and_warn
from ..writers.tables.report import report

_MM2_PER_SQUARE_INCH = 645.16


@dataclass(frozen=True, eq=False, repr=False)
class Result(Part):
    """A developed part, or a chain of them. `save`, `report`, `summary` and `warnings` are public."""

    loft: Loft | None
    """None for a modelled part."""

    def save(self, path: str | os.PathLike[str], *more: str | os.PathLike[str], **options: Any) -> list[Path]:
        """Write files in the formats that their extensions name, all or none, and return their paths.

        Output options given here replace those given to `develop`. A doubt about the files is a `UserWarning`.
        """
        return save_and_warn(self, (path, *more), options)

    def files(self, paths: Sequence[Path], options: Mapping[str, Any]) -> dict[Path, bytes]:
        """Return the contents of the files that `save` would write, by their paths."""
        settings = update_for_output(self.settings, options)
        pieces = self.pieces if settings.face == self.settings.face else lay_out(self.pieces, settings.face)
        files = files_of(replace(self, settings=settings, pieces=pieces), paths)
        check_not_inputs(files, self.inputs)
        return files

    def file_warnings(self, paths: Sequence[Path], options: Mapping[str, Any], written: Sequence[Path]) -> list[str]:
        """Warn of a name that a PDF cannot show, and of pieces' files that are left from an earlier run.

        `paths` and `options` are those that `files` was given, and `written` are all the files of this run.
        """
        settings = update_for_output(self.settings, options)
        numbered = [path for path in paths if settings.separate_files and path.suffix.lower() in ONE_A_PIECE]
        return name_warnings([settings.name], paths) + stale_warnings(numbered, [*written, *self.inputs], "part")

    def report(self) -> dict[str, Any]:
        """Return the JSON report, as plain lists and dictionaries."""
        return report(self)

    def summary(self) -> str:
        """Return the main figures in a few lines."""
        return "\n".join(f"{label}: {text}" for label, text in [*self.figures(), *self._pairs()])

    def _pairs(self) -> list[tuple[str, str]]:
        """Spell out both values of each pair of sizes, for whoever meant 1,5 as one number."""
        rows = []
        for option in OPTIONS.values():
            values = getattr(self.settings, option.name)
            if option.kind in ("length", "angle") and option.counts and values and any(values):
                texts = (
                    length_text(x, self.settings.units) if option.kind == "length" else f"{x:g} deg" for x in values
                )
                rows.append((option.title, " and ".join(texts)))
        return rows

    def figures(self) -> list[tuple[str, str]]:
        """Return the main figures as labels and texts, for the summary and the panel."""
        units = self.settings.units
        rows = self._model_figures() + [
            ("Blank" if len(self.pieces) == 1 else f"Blank {piece.number}", shop_size(piece.size, units))
            for piece in self.pieces
        ]
        rows.append(
            ("Area", f"{self.area / _MM2_PER_SQUARE_INCH:.1f} sq in" if units == "in" else f"{self.area / 1e6:.4g} m2")
        )
        if self.mass:
            rows.append(("Mass", mass_text(self.mass, units)))
        rows += self._bend_figures()
        if stroke := stroke_of(self.pieces, self.settings):
            rows.append(("Brake Force", f"{force_text(stroke.force, units)}, V {length_text(stroke.die, units, 3)}"))
        if self.loft:
            shortfall = 0.0 if self.settings.exact_rims else self.loft.facet_shortfall
            rows.append(("Facet Gap", length_text(self.loft.facet_gap, units, 3)))
            rows.append(("Rim Short By", length_text(round(shortfall, 2), units, 3)))
        elif seams := [edge.length for piece in self.pieces for edge in piece.edges if edge.mate]:
            rows.append(("Seams", f"{len(seams) // 2}, {length_text(round(sum(seams) / 2, 1), units)} in all"))
        return rows

    def _model_figures(self) -> list[tuple[str, str]]:
        """State each body's size, by which a wrong unit shows, and how it was read."""
        rows, units = [], self.settings.units
        for name, body in zip(self.wall_names, self.model.bodies if self.model else (), strict=False):
            size, thickness = shop_size(body.size, units), length_text(body.thickness, units, 3)
            reading = f"a {body.read_as}, {thickness} thick" if body.thickness else "a shell with no thickness"
            rows += [(name, f"{size}, read as {reading}")] if name else [("Model", size), ("Read As", reading)]
        return rows

    def comparable_figures(self) -> list[tuple[str, str]]:
        """Return the figures by which one objective's surface differs from the other's."""
        assert self.loft, "only a lofted part has an objective"
        return [
            *self._bend_figures(),
            ("All Angles", f"{sum(bend.angle for bend in self._wall_bends):.0f} deg"),
            ("All Lengths", length_text(self.loft.bend_length, self.settings.units)),
            ("Pieces", str(len(self.pieces))),
            ("Mended", "yes" if self.loft.is_mended else "no"),
        ]

    def _bend_figures(self) -> list[tuple[str, str]]:
        counts = Counter(bend.kind for piece in self.pieces for bend in piece.bends)
        bends = [bend for bend in self._wall_bends if not bend.is_guide]
        rows = [("Rolling Guides", str(counts["guide"]))] if counts["guide"] else []
        rows.append(("Bends", str(len(bends))))
        if counts["fold"]:
            rows.append(("Folds", str(counts["fold"])))
        rows.append(("Reverse Bends", str(sum(bend.is_reverse for bend in bends))))
        rows.append(("Sharpest Bend", f"{max((bend.angle for bend in bends), default=0):.1f} deg"))
        return rows

    @property
    def _wall_bends(self) -> list[Bend]:
        return [bend for piece in self.pieces for bend in piece.wall_bends]

    def __repr__(self) -> str:
        return f"<Result: {counted(len(self.pieces), 'piece')}, {counted(len(self._wall_bends), 'bend')}>"
