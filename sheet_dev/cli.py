"""The command line: `sheet-dev`, `python -m sheet_dev` and `blender --command sheet_dev`."""

import argparse
import os
import re
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NoReturn, TextIO

from . import __version__, progress
from .errors import SheetDevError
from .options.option import Option
from .options.settings import OPTIONS

_SECTION_HELP = (
    "round:250, rect:400x300, rect:400x300r25, oval:600x200, ellipse:600x200, polygon:6x200, point, or a "
    "DXF, SVG, point list or airfoil file. A suffix @x,y,z[,rx,ry,rz] places it. Three or more make a chain"
)


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise SheetDevError(f"{message}. See '{self.prog} --help'.")


def main(arguments: Sequence[str] | None = None) -> int:
    """Returns the exit status: 0 when done, 2 when refused."""
    try:
        given = _parse(sys.argv[1:] if arguments is None else arguments)
        _make(given.pop("sections"), given.pop("output"), given)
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


def _make(sections: list[str], outputs: list[str], options: dict[str, Any]) -> None:
    from .pipeline import develop  # Not before now: --help should not wait for numpy.
    from .writers.files import check_not_inputs
    from .writers.formats import writer_for

    if len(sections) < 2:
        raise SheetDevError(
            f"'{sections[0]}' is only one section. Give two, as in: rect:400x400 round:250 --height 300"
        )
    for output in outputs:
        writer_for(Path(output))
    check_not_inputs(map(Path, outputs), (Path(source.rsplit("@", 1)[0]) for source in sections))
    with _terminal_progress():
        result = develop(*sections, **options)
        written = result.save(*outputs) if outputs else []
    for warning in result.warnings:
        _say(f"sheet-dev: warning: {warning}", sys.stderr)
    _say("\n".join([result.summary(), *(f"Wrote {path}" for path in written)]), sys.stdout)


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

    def show(stage: str, share: float) -> None:
        if sys.stderr.isatty():
            _say(f"\r\x1b[K{stage} {share:.0%}", sys.stderr, end="")
        elif stage not in stages:
            _say(f"{stage}...", sys.stderr)
        stages.add(stage)

    try:
        with progress.shown(show):
            yield
    finally:
        if stages and sys.stderr.isatty():
            _say("\r\x1b[K", sys.stderr, end="")


def _parse(arguments: Sequence[str]) -> dict[str, Any]:
    top = _Parser(prog="sheet-dev", description="Join two openings in sheet metal, and lay the part flat.")
    top.add_argument("--version", action="version", version=f"sheet-dev {__version__}")
    top.add_argument("command", choices=["make"], help="make: develop a part; see 'sheet-dev make --help'")
    top.parse_args(arguments[:1])

    make = _Parser(
        prog="sheet-dev make",
        usage="%(prog)s SECTION SECTION [SECTION ...] [options] [-o FILE]",
        epilog="Example: sheet-dev make rect:400x400 round:250 --height 300 -o part.svg",
        allow_abbrev=False,
    )
    make.add_argument("sections", nargs="+", metavar="SECTION", help=_SECTION_HELP)
    make.add_argument(
        "-o",
        "--output",
        action="append",
        default=[],
        metavar="FILE",
        help=".svg, .dxf, .pdf, .csv or .json; may be repeated",
    )
    groups = {name: make.add_argument_group(name) for name in dict.fromkeys(o.group for o in OPTIONS.values())}
    for option in OPTIONS.values():
        groups[option.group].add_argument(option.flag, dest=option.name, default=argparse.SUPPRESS, **_how(option))
    return vars(make.parse_intermixed_args(_with_negatives_attached(arguments[1:])))


def _how(option: Option) -> dict[str, Any]:
    if option.kind == "flag":
        return {"action": "store_true", "help": option.help}
    shown = f" (default: {option.default})" if option.default and option.counts is None else ""
    return {
        "action": "append" if option.kind == "pins" else "store",
        "metavar": option.form or "|".join(option.choices) or option.kind.upper(),
        "help": option.help + shown,
    }


def _with_negatives_attached(arguments: Sequence[str]) -> list[str]:
    """argparse takes `-50,20` and `-x` for flags, unless they are joined to theirs with an equals sign."""
    takes_value = {option.flag for option in OPTIONS.values() if option.kind != "flag"}
    joined: list[str] = []
    for argument in arguments:
        if joined and joined[-1] in takes_value and re.match(r"-(?!-|o$)", argument):
            joined[-1] += f"={argument}"
        else:
            joined.append(argument)
    return joined
