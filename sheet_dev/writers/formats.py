"""Which writer makes which file."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from importlib import import_module
from pathlib import Path

import numpy as np

from .. import progress
from ..errors import SheetDevError
from ..part.part import Part
from ..part.piece import Piece

Writer = Callable[[Part, Sequence[Piece]], bytes]

# By name, so that ezdxf and pydyf load only when a file needs them.
_MODULES = {
    ".svg": "cut_files.svg",
    ".dxf": "cut_files.dxf",
    ".pdf": "papers.pdf",
    ".csv": "tables.bend_table",
    ".json": "tables.report",
}
ONE_A_PIECE = (".svg", ".dxf", ".pdf")


def extension_of(path: Path, known: Collection[str] = tuple(_MODULES)) -> str:
    if path.suffix.lower() not in known:
        fault = f"the extension {path.suffix} is unknown" if path.suffix else "it has no extension"
        raise SheetDevError(f"'{path}' cannot be written: {fault}. Use one of {', '.join(known)}.")
    return path.suffix.lower()


def writer_for(path: Path) -> Writer:
    extension = extension_of(path)
    writer: Writer = getattr(import_module(f".{_MODULES[extension]}", __package__), f"{extension[1:]}_bytes")
    return writer


def files_of(development: Part, paths: Sequence[Path]) -> dict[Path, bytes]:
    files = {}
    if development.settings.wrap:
        if not (templates := development.templates()):
            raise SheetDevError("Only a branch has a wrap-round template. Leave wrap (--wrap) out.")
        settings = replace(development.settings, pdf="template", face="outside")
        development = replace(development, pieces=templates, settings=settings)
    for path, write in [(path, writer_for(path)) for path in paths]:
        progress.report("Writing")
        own_paths = paths_for(path, len(development.pieces), development.settings.separate_files)
        if own_paths == [path]:
            files[path] = write(development, development.pieces)
        else:
            for own_path, piece in zip(own_paths, development.pieces, strict=True):
                files[own_path] = write(development, [piece.placed(np.zeros(2))])
    return files


def paths_for(path: Path, pieces: int, separate_files: bool) -> list[Path]:
    """The files that saving to this path writes."""
    if not separate_files or pieces == 1 or path.suffix.lower() not in ONE_A_PIECE:
        return [path]
    return [path.with_name(f"{path.stem}-{k:0{len(str(pieces))}}{path.suffix}") for k in range(1, pieces + 1)]
