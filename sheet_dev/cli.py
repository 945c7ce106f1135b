"""The command line: `sheet-dev`, `python -m sheet_dev` and `blender --command sheet_dev`."""

import argparse
import os
import re
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, NoReturn, TextIO

from . import __version__, progress
from .errors import SheetDevError
from .fittings.catalog import FITTINGS, NOT_OF_FITTINGS
from .options.nesting import NEST_OPTIONS, SKIP_BAD_ROWS
from .options.option import Option
from .options.settings import OPTIONS

_SECTION_HELP = (
    "round:250, rect:400x300, rect:400x300r25, oval:600x200, ellipse:600x200, polygon:6x200, point, or a "
    "DXF, SVG, point list or airfoil file."
)
_CHAIN_HELP = " A suffix @x,y,z[,rx,ry,rz] places it. Three or more make a chain"


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise SheetDevError(f"{message}. See '{self.prog} --help'.")


def main(arguments: Sequence[str] | None = None) -> int:
    """Returns the exit status: 0 when done, 2 when refused."""
    try:
        command, given = _parse(sys.argv[1:] if arguments is None else arguments)
        if command == "job":
            _job(given.pop("list"), given.pop("template"), given.pop("output"), given)
        else:
            _make(command, given.pop("sections"), given.pop("output"), given)
    except SheetDevError as refusal:
        _say(f"sheet-dev: {refusal}", sys.stderr)
        return 2
    except SystemExit as asked:  # --help and --version; Blender wants a status, not an exception.
        return int(asked.code or 0)
    except KeyboardInterrupt:
        return 130
    finally:
        _say("", sys.stdout, end="")  # Help that is still in the buffer.
    return 0


def _make(command: str, sections: list[str], outputs: list[str], options: dict[str, Any]) -> None:
    from .pipeline.run import develop, fitting
    from .writers.files import check_not_inputs
    from .writers.formats import writer_for
    from .writers.saving import write_files

    if len(sections) < 2 and command == "make":
        raise SheetDevError(
            f"'{sections[0]}' is only one section. Give two, as in: rect:400x400 round:250 --height 300"
        )
    for output in outputs:
        writer_for(Path(output))
    check_not_inputs(map(Path, outputs), (Path(source.rsplit("@", 1)[0]) for source in sections))
    with _terminal_progress():
        result = develop(*sections, **options) if command == "make" else fitting(command, *sections, **options)
        written, file_warnings = write_files(result, [Path(output) for output in outputs], {})
    _conclude([*result.warnings, *file_warnings], [result.summary()], written)


def _job(file: str | None, is_template: bool, outputs: list[str], options: dict[str, Any]) -> None:
    from .jobs.job import job
    from .writers.files import check_not_inputs, write_all
    from .writers.formats import extension_of
    from .writers.saving import write_files
    from .writers.tables.job_template import template_bytes

    paths = [Path(output) for output in outputs]
    if is_template:
        paths = [Path(file), *paths] if file else paths or [Path("job.csv")]
        for path in filter(os.path.lexists, paths):
            raise SheetDevError(f"'{path}' exists, and would be lost. Name a new file: sheet-dev job --template FILE")
        write_all({path: template_bytes(path) for path in paths})
        return _conclude([], [], paths)
    if not file:
        raise SheetDevError(
            "No job list was given. Name a CSV or XLSX file, or write one to start from with --template."
        )
    for path in paths:
        extension_of(path)
        if not path.parent.is_dir():  # Nesting takes too long to find that out afterwards.
            raise SheetDevError(f"'{path}' cannot be written: its folder does not exist. Choose another.")
    check_not_inputs(paths, [Path(file)])
    with _terminal_progress():
        nest = job(file, **options)
        written, file_warnings = write_files(nest, paths, {})
    return _conclude([*nest.warnings, *file_warnings], [nest.summary()], written)


def _conclude(warnings: Sequence[str], lines: list[str], written: Sequence[Path]) -> None:
    for warning in warnings:
        _say(f"sheet-dev: warning: {warning}", sys.stderr)
    _say("\n".join([*lines, *(f"Wrote {path}" for path in written)]), sys.stdout)


def _say(text: str, stream: TextIO | None, end: str = "\n") -> None:
    """A reader that has gone, as `head` does, is no fault of the job."""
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
    """One line that is rewritten in a terminal; in a log, a line for each stage."""
    stages: set[str] = set()
    width = 0

    def show(stage: str, fraction: float) -> None:
        nonlocal width
        if sys.stderr.isatty():
            # Spaces rub out the line before. A Windows console would print an escape code as text.
            line = f"{stage} {fraction:.0%}".ljust(width)
            width = len(line)
            _say(f"\r{line}", sys.stderr, end="")
        elif stage not in stages:
            _say(f"{stage}...", sys.stderr)
        stages.add(stage)

    try:
        with progress.shown(show):
            yield
    finally:
        if width:
            _say(f"\r{' ' * width}\r", sys.stderr, end="")


def _parse(arguments: Sequence[str]) -> tuple[str, dict[str, Any]]:
    """The command, and its arguments by name."""
    fittings = {fitting.command: fitting for fitting in FITTINGS.values()}
    commands = {"make": "A transition between two or more sections", **{c: f.help for c, f in fittings.items()}}
    commands["job"] = "A list of parts, nested on sheets or a coil"
    top = _Parser(
        prog="sheet-dev",
        description="Join two openings in sheet metal, and lay the part flat.",
        epilog="commands:\n" + "\n".join(f"  {command:14}{help}" for command, help in commands.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    top.add_argument("--version", action="version", version=f"sheet-dev {__version__}")
    top.add_argument("command", choices=commands, metavar="COMMAND", help="see 'sheet-dev COMMAND --help'")
    command = top.parse_args(arguments[:1]).command

    if command == "job":
        return command, _parse_job(arguments[1:], commands[command])
    fitting = fittings.get(command)
    ports = [port for port in fitting.ports if not port.is_flag] if fitting else []
    usage = " ".join(f"[{p.name.upper()}]" if p.is_optional else p.name.upper() for p in ports)
    example = fitting.example if fitting else "rect:400x400 round:250 --height 300"
    parser = _Parser(
        prog=f"sheet-dev {command}",
        usage=f"%(prog)s {usage or 'SECTION SECTION [SECTION ...]'} [options] [-o FILE]",
        description=" ".join([f"{commands[command]}.", *(f"{port.name.upper()}: {port.help}." for port in ports)]),
        epilog=f"Example: sheet-dev {command} {example} -o part.svg",
        allow_abbrev=False,
    )
    parser.add_argument("sections", nargs="+", metavar="SECTION", help=_SECTION_HELP + _CHAIN_HELP * (not fitting))
    options = list(OPTIONS.values())
    if fitting:
        named = [Option(p.name, None, "fitting", "text", p.help, form="SECTION") for p in fitting.ports if p.is_flag]
        sizes = [replace(size, default=None) for size in fitting.sizes]
        options = [*sizes, *named, *(option for option in options if option.name not in NOT_OF_FITTINGS)]
    return command, _parsed(parser, options, arguments[1:])


def _parse_job(arguments: Sequence[str], help: str) -> dict[str, Any]:
    parser = _Parser(
        prog="sheet-dev job",
        usage="%(prog)s LIST [options] [-o FILE]",
        description=f"{help}. An option is the default for rows that leave its column empty.",
        epilog="Example: sheet-dev job job.csv --sheet 2500x1250 --spacing 5 -o nest.dxf -o job.pdf",
        allow_abbrev=False,
    )
    parser.add_argument("list", nargs="?", metavar="LIST", help="A CSV or XLSX file with a row for each part")
    parser.add_argument("--template", action="store_true", help="Write a list to start from: LIST, or job.csv")
    others = (option for name, option in OPTIONS.items() if name not in ("sheet", "wrap", "separate_files"))
    return _parsed(parser, [*NEST_OPTIONS.values(), SKIP_BAD_ROWS, *others], arguments)


def _parsed(parser: _Parser, options: Sequence[Option], arguments: Sequence[str]) -> dict[str, Any]:
    parser.add_argument(
        "-o",
        "--output",
        action="append",
        default=[],
        metavar="FILE",
        help=".svg, .dxf, .pdf, .csv or .json; may be repeated",
    )
    groups = {name: parser.add_argument_group(name) for name in dict.fromkeys(option.group for option in options)}
    for option in options:
        groups[option.group].add_argument(option.flag, dest=option.name, default=argparse.SUPPRESS, **_how(option))
    return vars(parser.parse_intermixed_args(_with_values_attached(arguments, options)))


def _how(option: Option) -> dict[str, Any]:
    if option.kind == "flag":
        return {"action": "store_true", "help": option.help}
    shown = f" (default: {option.default})" if option.default and option.counts is None else ""
    return {
        "action": "append" if option.is_repeated else "store",
        "metavar": option.form or "|".join(option.choices) or option.kind.upper(),
        "help": option.help + shown + f" (alone: {option.bare})" * (option.bare is not None),
    }


def _with_values_attached(arguments: Sequence[str], options: Sequence[Option]) -> list[str]:
    """argparse takes `-50,20` and `-x` for flags, unless they are joined to theirs with an equals sign.

    An option that may stand alone gets its usual value, unless a number follows.
    """
    takes_value = {option.flag for option in options if option.kind != "flag"}
    bare = {option.flag for option in options if option.bare is not None}
    joined: list[str] = []
    for argument, following in zip(arguments, [*arguments[1:], ""], strict=False):
        if joined and joined[-1] in takes_value and re.match(r"-(?!-|o$)", argument):
            joined[-1] += f"={argument}"
        else:
            joined.append(
                f"{argument}=on" if argument in bare and not re.match(r"[-Øø]?[\d.]", following) else argument
            )
    return joined
