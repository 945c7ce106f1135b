"""Warnings about cells of a job list that can be read, but may not say what was meant."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from ..nesting.nest import JobPart
from ..options.gauges import bare_gauge_warnings
from .job_list import JobList
from .rows import row_title


def list_warnings(table: JobList, parts: Sequence[JobPart], options: Mapping[str, Any], units: str) -> Iterator[str]:
    """Yield the warnings for the rows that were made. `options` are the job's own as given, with lengths in `units`."""
    rows = {row.number: row for row in table.rows}
    metals = [part.development.settings for part in parts]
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
            if lacks_thickness:
                yield (
                    f"{title} has no thickness, though other rows have. Its blanks allow for no metal, and are "
                    "nested apart. Fill in the cell, or give --thickness."
                )
        if lacks_material and "material" not in row.cells:
            yield (
                f"{title} has no material, though other rows have. It was taken as {metal.material}. "
                "Fill in the cell, or give --material."
            )
    yield from dict.fromkeys(default_doubts)
