"""Running the nesting solver in a process of its own, so that it can be stopped at once and cannot crash Blender."""

import json
import logging
import os
import subprocess
import sys
import tempfile
from collections.abc import Generator
from contextlib import suppress
from pathlib import Path
from types import ModuleType
from typing import IO

from ..libraries import compiled
from . import solver_program
from .solver_program import READY, Placement, Request

_PROGRAM = solver_program.__file__
_POLL_SECONDS = 0.02
"""The longest wait between two yields. It is short enough for a window to stay live."""
_log = logging.getLogger(__name__)


def solve(request: Request) -> Generator[None, None, list[Placement] | None]:
    """Pack the request's outlines into a strip. Return their placements, or None if the solver fails.

    It yields about fifty times a second while it waits. Closing the generator kills the process.
    Raises `SheetDevError` if spyrrow is not installed.
    """
    spyrrow = compiled("spyrrow", "Nests need")
    # The program prints into files, since a pipe cannot be read without blocking on Windows.
    with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as errors:
        status = yield from _run_program(request, _find_install_folder(spyrrow), output, errors)
        printed, complaint = _read_lines(output), "\n".join(_read_lines(errors))
    if READY not in printed:
        _log.info("The solver's process did not start, so the solver runs in this one. %s", complaint)
        return _solve_in_this_process(spyrrow, request)
    if status != 0:
        _log.info("The solver failed with status %s. %s", status, complaint)
        return None
    return [Placement(*placement) for placement in json.loads(printed[-1])]


def _run_program(
    request: Request, libraries: Path, output: IO[bytes], errors: IO[bytes]
) -> Generator[None, None, int | None]:
    """Run the solver's program on a request, and yield until it ends.

    Returns its exit status, or None if there is no Python to run it. `libraries` is the folder that holds spyrrow.
    """
    # In a program that embeds Python or was frozen from it, `executable` is that program itself.
    if getattr(sys, "frozen", False) or not Path(sys.executable or "").name.lower().startswith("python"):
        return None
    search_path = os.pathsep.join(filter(None, [str(libraries), os.environ.get("PYTHONPATH")]))
    try:
        process = subprocess.Popen(
            [sys.executable, "-P", _PROGRAM],
            stdin=subprocess.PIPE,
            stdout=output,
            stderr=errors,
            env=os.environ | {"PYTHONPATH": search_path},
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
    except OSError:
        return None
    assert process.stdin
    try:
        with suppress(OSError):  # A program that has already ended says why in its errors.
            process.stdin.write(json.dumps(request).encode() + b"\n")
            process.stdin.flush()
        while True:
            with suppress(subprocess.TimeoutExpired):
                return process.wait(_POLL_SECONDS)
            yield
    finally:
        process.kill()
        process.wait()
        with suppress(OSError):
            process.stdin.close()


def _solve_in_this_process(spyrrow: ModuleType, request: Request) -> list[Placement] | None:
    """Solve where no second Python can be started. The answer is the same, but nothing can interrupt the search."""
    try:
        return solver_program.pack_strip(spyrrow, request)
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as panic:  # A panic in Rust is no Exception.
        _log.info("The solver failed. %s", panic)
        return None


def _find_install_folder(package: ModuleType) -> Path:
    """Return where a package is installed. Blender keeps an add-on's wheels where a plain Python does not look."""
    assert package.__file__
    return Path(package.__file__).parent.parent


def _read_lines(file: IO[bytes]) -> list[str]:
    file.seek(0)
    return file.read().decode(errors="replace").splitlines()
