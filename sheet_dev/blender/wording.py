"""Messages in Blender's words: it has fields where the command line has flags."""

from typing import TYPE_CHECKING

from ..errors import SheetDevError, Voice, Wording, say

if TYPE_CHECKING:
    from ..pipeline.result import Result


class BlenderVoice(Voice):
    """Names an option by the title of its field."""

    def option(self, name: str, value: str = "") -> str:
        """Name an option within a sentence, with a value for it if one is given: "Outline 2"."""
        return f"{name.replace('_', ' ').title()} {value}".rstrip()

    def aside(self, name: str, value: str = "") -> str:
        """Add nothing: the sentence has already named the field."""
        return ""


def refusal_text(refusal: SheetDevError) -> str:
    """Return a refusal as Blender shows it, in the units that it was raised in."""
    return refusal.wording(BlenderVoice(refusal.units or "mm"))


def warning_text(message: str | Wording, units: str) -> str:
    """Return a warning or a note as Blender shows it, with its lengths in these units."""
    return say(message, BlenderVoice(units))


def brief_figures(result: "Result", most_blanks: int) -> list[tuple[str, str]]:
    """Return a part's figures for a small space: with no row for each body, nor for each blank if there are more."""
    rows = [(label, text) for label, text in result.figures() if not (result.model and label in result.wall_names)]
    if len(result.pieces) <= most_blanks:
        return rows
    blanks = {f"Blank {piece.number}" for piece in result.pieces}
    return [("Blanks", str(len(blanks))), *(row for row in rows if row[0] not in blanks)]
