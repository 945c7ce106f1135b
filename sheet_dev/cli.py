"""The command line: `sheet-dev`, `python -m sheet_dev` and `blender --command sheet_dev`."""

import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, TextIO

from . import progress
from .arguments import MAKE_EXAMPLE, Command, parse_command
from .errors import SheetDevError

if TYPE_CHECKING:
    from .pipeline.result import Result


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command, and return the exit status: 0 when it is done, 2 when refused, 130 when interrupted."""
    try:
        command = parse_command(sys.argv[1:] if arguments is None else arguments)
        if command.wants_template:
            _write_template(command)
        elif command.name == "job":
            _make_job(command)
        else:
            _make_part(command)
    except SheetDevError as refusal:
        _print(f"sheet-dev: {refusal}", sys.stderr)
        return 2
    except SystemExit as asked:  # --help and --version; Blender wants a status, not an exception.
        return int(asked.code or 0)
    except KeyboardInterrupt:
        return 130
    finally:
        _print("", sys.stdout, end="")  # Help that is still in the buffer.
    return 0


def _make_part(command: Command) -> None:
    # The stages are imported only now, so that help and mistyped flags do not wait for numpy.
    from .readers.files import check_not_a_model
    from .writers.files import check_not_inputs
    from .writers.formats import writer_for
    from .writers.saving import write_files

    sections = command.inputs
    if len(sections) > 1 and command.name == "flatten":
        raise SheetDevError(
            f"{len(sections)} models were given: '{sections[0]}', '{sections[1]}'. Give one, with quotes round a name "
            "that has a space. To flatten several, list them in a job."
        )
    if command.name != "flatten":
        check_not_a_model(Path(sections[0]))
    if len(sections) < 2 and command.name == "make":
        raise SheetDevError(f"'{sections[0]}' is only one section. Give two, as in: {MAKE_EXAMPLE}")
    for path in command.outputs:
        writer_for(path)
    check_not_inputs(command.outputs, (Path(source.rsplit("@", 1)[0]) for source in sections))
    with _terminal_progress():
        result = _run(command)
        written, file_warnings = write_files(result, command.outputs, {})
    _conclude([*result.warnings, *file_warnings], [result.summary()], written)


def _run(command: Command) -> "Result":
    if command.name == "flatten":
        from .pipeline.modelled import flatten

        return flatten(command.inputs[0], **command.options)
    from .pipeline.run import develop, fitting

    if command.name == "make":
        return develop(*command.inputs, **command.options)
    return fitting(command.name, *command.inputs, **command.options)


def _write_template(command: Command) -> None:
    from .writers.files import write_all
    from .writers.tables.job_template import template_bytes

    paths = [*map(Path, command.inputs), *command.outputs] or [Path("job.csv")]
    for path in paths:
        if os.path.lexists(path):
            raise SheetDevError(f"'{path}' exists, and would be lost. Name a new file: sheet-dev job --template FILE")
    write_all({path: template_bytes(path) for path in paths})
    _conclude([], [], paths)


def _make_job(command: Command) -> None:
    from .jobs.job import job
    from .writers.files import check_not_inputs
    from .writers.formats import extension_of
    from .writers.saving import write_files

    if not command.inputs:
        raise SheetDevError(
            "No job list was given. Name a CSV or XLSX file, or write one to start from with --template."
        )
    (job_list,) = command.inputs
    for path in command.outputs:  # Nesting takes too long to find a bad one afterwards.
        extension_of(path)
        if not path.parent.is_dir():
            raise SheetDevError(f"'{path}' cannot be written: its folder does not exist. Choose another.")
    check_not_inputs(command.outputs, [Path(job_list)])
    with _terminal_progress():
        nest = job(job_list, **command.options)
        written, file_warnings = write_files(nest, command.outputs, {})
    _conclude([*nest.warnings, *file_warnings], [nest.summary()], written)


def _conclude(warnings: Sequence[str], lines: list[str], written: Sequence[Path]) -> None:
    for warning in warnings:
        _print(f"sheet-dev: warning: {warning}", sys.stderr)
    _print("\n".join([*lines, *(f"Wrote {path}" for path in written)]), sys.stdout)


def _print(text: str, stream: TextIO | None, end: str = "\n") -> None:
    """Print text in whatever encoding the stream has. A reader that has gone, as `head` does, is no fault."""
    if stream is None:
        return
    encoding = stream.encoding or "utf-8"
    try:
        print(text.encode(encoding, "backslashreplace").decode(encoding), end=end, file=stream, flush=True)
    except OSError:
        with suppress(OSError), open(os.devnull, "wb") as nowhere:  # Or Python would try again at exit.
            os.dup2(nowhere.fileno(), stream.fileno())


@contextmanager
def _terminal_progress() -> Iterator[None]:
    """Show progress as one line that is rewritten in a terminal, or as a line for each stage in a log."""
    stages: set[str] = set()
    width = 0

    def show(stage: str, fraction: float) -> None:
        nonlocal width
        if sys.stderr.isatty():
            # Spaces rub out the line before. A Windows console would print an escape code as text.
            line = f"{stage} {fraction:.0%}".ljust(width)
            width = len(line)
            _print(f"\r{line}", sys.stderr, end="")
        elif stage not in stages:
            _print(f"{stage}...", sys.stderr)
        stages.add(stage)

    try:
        with progress.shown(show):
            yield
    finally:
        if width:
            _print(f"\r{' ' * width}\r", sys.stderr, end="")
