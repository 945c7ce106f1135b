"""The files that saving a job writes."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from .. import progress
from ..nesting.nest import Nest
from .files import stale_warnings
from .formats import ONE_A_SHEET, numbered_paths, writer_for


def nest_files(nest: Nest, paths: Sequence[Path]) -> dict[Path, bytes]:
    """Make the content of each file that saving a nest to these paths writes."""
    writers = [writer_for(path) for path in paths]
    files = {}
    for path, writer in zip(paths, writers, strict=True):
        progress.report("Writing")
        if path.suffix.lower() in ONE_A_SHEET:
            for sheet_path, sheet in zip(numbered_paths(path, len(nest.sheets)), nest.sheets, strict=True):
                progress.report("Writing", sheet.number / len(nest.sheets))
                files[sheet_path] = writer.nest_bytes(nest, [sheet])
        else:
            files[path] = writer.nest_bytes(nest, nest.sheets)
    return files


def left_over(asked: Iterable[Path], written: Sequence[Path]) -> list[str]:
    """Warn of the sheets of an earlier nest, which someone might cut along with these."""
    return stale_warnings((path for path in asked if path.suffix.lower() in ONE_A_SHEET), written, "nest")
