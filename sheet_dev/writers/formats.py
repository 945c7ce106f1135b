"""Which writer makes which file."""

from collections.abc import Callable, Sequence
from importlib import import_module
from pathlib import Path

import numpy as np

from .. import progress
from ..errors import SheetDevError
from ..unfold.development import Development
from ..unfold.piece import Piece
from .files import write_all

Writer = Callable[[Development, Sequence[Piece]], bytes]

# By name, so that ezdxf and pydyf load only when a file needs them.
_MODULES = {".svg": "svg", ".dxf": "dxf", ".pdf": "pdf", ".csv": "bend_table", ".json": "report"}
_ONE_A_PIECE = (".svg", ".dxf", ".pdf")


def writer_for(path: Path) -> Writer:
    extension = path.suffix.lower()
    if extension not in _MODULES:
        fault = f"the extension {path.suffix} is unknown" if path.suffix else "it has no extension"
        raise SheetDevError(f"'{path}' cannot be written: {fault}. Use one of {', '.join(_MODULES)}.")
    writer: Writer = getattr(import_module(f".{_MODULES[extension]}", __package__), f"{extension[1:]}_bytes")
    return writer


def save(development: Development, paths: Sequence[Path]) -> list[Path]:
    files = {}
    for path, write in [(path, writer_for(path)) for path in paths]:
        progress.report("Writing")
        if development.settings.separate_files and len(development.pieces) > 1 and path.suffix.lower() in _ONE_A_PIECE:
            digits = len(str(len(development.pieces)))
            for piece in development.pieces:
                own_path = path.with_name(f"{path.stem}-{piece.number:0{digits}}{path.suffix}")
                files[own_path] = write(development, [piece.placed(np.zeros(2))])
        else:
            files[path] = write(development, development.pieces)
    write_all(files)
    return list(files)
