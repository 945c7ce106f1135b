"""Warnings about cells of a job list that can be read, but may not say what was meant."""

from collections.abc import Iterator, Mapping, Sequence

from ..errors import Message
from ..nesting.nest import JobPart
from ..options.gauges import bare_gauge_warnings
from .faults import row_title
from .job_list import JobList


def list_warnings(table: JobList, parts: Sequence[JobPart], options: Mapping[str, object], units: str) -> Iterator[str]:
    """Yield the warnings for the rows that were made. `options` are the job's own as given, with lengths in `units`."""
    rows = {row.number: row for row in table.rows}
    metals = [part.developed.settings for part in parts]
    # An empty cell takes the job's own option. Where that was not given, the cell was more likely forgotten.
    lacks_thickness = options.get("thickness") is None and any(metal.thickness for metal in metals)
    lacks_material = options.get("material") is None and len({metal.material for metal in metals}) > 1
    default_doubts = []
    for part, metal in zip(parts, metals, strict=True):
        row = rows[part.row]
        title = row_title(row.number, str(row.cells.get("name", "")))
        yield from (f"{title}, {doubt}" for doubt in row.doubts)
        if "thickness" not in row.cells:
            default_doubts += bare_gauge_warnings(options.get("thickness"), units, metal.material)
            if lacks_thickness and not _has_thickness(part):
                outcome = "Its blanks allow for no metal, and are nested apart."
                yield _warn_of_empty_cell(title, "thickness", outcome)
        if lacks_material and "material" not in row.cells:
            yield _warn_of_empty_cell(title, "material", f"It was taken as {metal.material}.")
    yield from dict.fromkeys(default_doubts)


def _has_thickness(part: JobPart) -> bool:
    """A solid model brings its own."""
    return all(part.developed.settings_of(piece).thickness for piece in part.developed.pieces)


def _warn_of_empty_cell(title: str, column: str, outcome: str) -> Message:
    """The option that this offers is the whole job's, so it is named in the front end's voice."""
    return Message(
        lambda voice: f"{title} has no {column}, though other rows have. {outcome} "
        f"Fill in the cell, or give {voice.option(column)}."
    )
