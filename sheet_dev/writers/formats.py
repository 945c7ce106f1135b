"""The table of file formats, and the files that saving a part or a job writes.

To add a format, write a module with the two functions of `Writer`, and give it a row in `FORMATS`.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Protocol

import numpy as np

from .. import progress
from ..errors import SheetDevError
from ..part.part import Part
from ..part.piece import Piece

if TYPE_CHECKING:
    from ..nesting.nest import Nest, Sheet


class Writer(Protocol):
    """The module that writes one format."""

    def part_bytes(self, part: Part, pieces: Sequence[Piece]) -> bytes:
        """Make one file of these pieces. They are all of the part's, unless each gets a file of its own."""

    def nest_bytes(self, nest: "Nest", sheets: Sequence["Sheet"]) -> bytes:
        """Make one file of these sheets. They are all of the nest's, unless each gets a file of its own."""


@dataclass(frozen=True)
class Format:
    module: str
    """Its `Writer`, within this package. It is imported only when a file needs it, and so are its libraries."""
    file_per_piece: bool = False
    """Whether the option `separate_files` gives each piece of a part a file of its own."""
    file_per_sheet: bool = False
    """Whether each sheet of a nest has a file of its own."""


FORMATS = {
    ".svg": Format(".cut_files.svg", file_per_piece=True, file_per_sheet=True),
    ".dxf": Format(".cut_files.dxf", file_per_piece=True, file_per_sheet=True),
    ".pdf": Format(".papers.pdf", file_per_piece=True),
    ".csv": Format(".tables.csv_file"),
    ".json": Format(".tables.json_file"),
}
ONE_A_PIECE = tuple(extension for extension, row in FORMATS.items() if row.file_per_piece)
ONE_A_SHEET = tuple(extension for extension, row in FORMATS.items() if row.file_per_sheet)


def extension_of(path: Path, known: Collection[str] = FORMATS) -> str:
    """Return the path's extension in lower case, with its dot. Refuses one that is not known."""
    if path.suffix.lower() not in known:
        fault = f"the extension {path.suffix} is unknown" if path.suffix else "it has no extension"
        raise SheetDevError(f"'{path}' cannot be written: {fault}. Use one of {', '.join(known)}.")
    return path.suffix.lower()


def writer_for(path: Path) -> Writer:
    """Load the writer of the format that the path's extension names. Refuses an extension that names none."""
    return import_module(FORMATS[extension_of(path)].module, __package__)


def files_of(part: Part, paths: Sequence[Path]) -> dict[Path, bytes]:
    """Make the content of each file that saving a part to these paths writes."""
    if part.settings.wrap:
        part = _wrap_round_template(part)
    writers = [writer_for(path) for path in paths]
    files = {}
    for path, writer in zip(paths, writers, strict=True):
        progress.report("Writing")
        piece_paths = paths_for(path, len(part.pieces), part.settings.separate_files)
        if piece_paths == [path]:
            files[path] = writer.part_bytes(part, part.pieces)
        else:
            for piece_path, piece in zip(piece_paths, part.pieces, strict=True):
                files[piece_path] = writer.part_bytes(part, [piece.placed(np.zeros(2))])
    return files


def _wrap_round_template(part: Part) -> Part:
    """Return the part with its paper templates in place of its pieces."""
    if not (templates := part.templates()):
        raise SheetDevError(
            lambda voice: f"Only a branch has a wrap-round template. Leave wrap{voice.aside('wrap')} out.",
            option="wrap",
        )
    return replace(part, pieces=templates, settings=replace(part.settings, pdf="template", face="outside"))


def paths_for(path: Path, pieces: int, separate_files: bool) -> list[Path]:
    """List the files that saving so many pieces to this path writes."""
    if separate_files and path.suffix.lower() in ONE_A_PIECE:
        return numbered_paths(path, pieces)
    return [path]


def numbered_paths(path: Path, count: int) -> list[Path]:
    """Name a set of files so that they sort in order: a-01.dxf to a-12.dxf. A set of one has no number."""
    if count == 1:
        return [path]
    digits = len(str(count))
    return [path.with_name(f"{path.stem}-{number:0{digits}}{path.suffix}") for number in range(1, count + 1)]
