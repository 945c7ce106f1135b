"""Saving a part or a job, for Python and the command line alike."""

import os
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Protocol

from .files import write_all


class Savable(Protocol):
    """A `Result` or a `Job`. In both methods, `options` are output options that replace its own."""

    def files(self, paths: Sequence[Path], options: Mapping[str, object]) -> dict[Path, bytes]:
        """Make the content of each file that saving to these paths writes."""

    def file_warnings(self, paths: Sequence[Path], options: Mapping[str, object], written: Sequence[Path]) -> list[str]:
        """List what the user should know about the files, once they are written."""


def write_files(source: Savable, paths: Sequence[Path], options: Mapping[str, object]) -> tuple[list[Path], list[str]]:
    """Write all the files or none. Returns their paths, and the warnings about them."""
    files = source.files(paths, options)
    write_all(files)
    return list(files), source.file_warnings(paths, options, list(files))


def save_and_warn(
    source: Savable, paths: Sequence[str | os.PathLike[str]], options: Mapping[str, object]
) -> list[Path]:
    """Write the files for a `save` method, and give its caller each warning as a `UserWarning`."""
    written, messages = write_files(source, [Path(path) for path in paths], options)
    for message in messages:
        warnings.warn(message, stacklevel=3)
    return written
