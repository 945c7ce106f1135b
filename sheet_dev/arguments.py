"""The command line's arguments and its help. Both follow from the options and the fittings as they are declared."""

import argparse
import re
import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NoReturn

from .errors import SheetDevError
from .fittings.catalog import FITTINGS, NOT_OF_FITTINGS
from .fittings.declaration import Fitting
from .options.nesting import NEST_OPTIONS, SKIP_BAD_ROWS
from .options.option import Option
from .options.settings import OF_MODELS, OPTIONS, options_in
from .version import __version__

MAKE_EXAMPLE = "rect:400x400 round:250 --height 300"
_FLATTEN_EXAMPLE = "tray.stl --thickness 2 -o tray.dxf"
_FITTINGS = {fitting.command: fitting for fitting in FITTINGS.values()}
_SUMMARIES = {
    "make": "A transition between two or more sections",
    **{command: fitting.help for command, fitting in _FITTINGS.items()},
    "flatten": "A modelled part, from an STL, OBJ or STEP file",
    "job": "A list of parts, nested on sheets or a coil",
}
_SHARED_GROUPS = {
    "material": "sheet and bends",
    "pieces": "pieces and seams",
    "joint": "joints",
    "ends": "collars and flanges",
    "tools": "holes and cut ends",
    "aids": "reliefs, slots and marks",
    "faceting": "curves",
    "connector": "placing the bend lines",
    "input": "units and input files",
    "output": "output files",
}
"""The heading of each group of options, the most used first."""
_NOT_OF_JOBS = ("sheet", "wrap", "separate_files")
"""A job has a sheet option of its own, and writes a file for each sheet."""
_SECTION_HELP = (
    "Give a shape: round:250, rect:400x300, rect:400x300r25, oval:600x200, ellipse:600x200 or polygon:6x200. "
    "Or name a DXF, SVG, point list or airfoil file"
)
_CHAIN_HELP = (
    f"{_SECTION_HELP}. Give point for the tip of a cone. Add @x,y,z or @x,y,z,rx,ry,rz to place a section. "
    "Three or more sections make a chain"
)
_MODEL_HELP = (
    "Name an STL, OBJ or STEP file. A thin mesh, such as a tray, takes the thickness that you give. A solid has its "
    "own. STL and OBJ have no unit, and are read in --units"
)
_TEXT_WIDTH = 76


@dataclass(frozen=True)
class Command:
    """What was typed. Nothing in it has been checked but the flags' names."""

    name: str
    inputs: list[str]
    """The sections, or the model; or for a job its list, if one is named."""
    outputs: list[Path]
    options: Mapping[str, Any]
    wants_template: bool = False


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise SheetDevError(f"{message}. See '{self.prog} --help'.")


def parse_command(arguments: Sequence[str]) -> Command:
    """Read the arguments that follow the program's name.

    An unknown command or flag is refused. Help and the version are printed, and then raise `SystemExit`.
    """
    name = _top_parser().parse_args(arguments[:1]).command
    if name == "job":
        parser, options = _job_parser()
    elif name == "make":
        parser, options = _transition_parser()
    elif name == "flatten":
        parser, options = _model_parser()
    else:
        parser, options = _fitting_parser(_FITTINGS[name])
    _check_flags_belong(name, arguments[1:], options)
    given = vars(parser.parse_intermixed_args(_attach_values(arguments[1:], options)))
    outputs = [Path(output) for output in given.pop("output")]
    if name != "job":
        return Command(name, given.pop("sections"), outputs, given)
    job_list, wants_template = given.pop("list"), given.pop("template")
    return Command(name, [job_list] if job_list else [], outputs, given, wants_template)


def _check_flags_belong(command: str, arguments: Sequence[str], options: Sequence[Option]) -> None:
    """Refuse a flag that is only for modelled parts, or only for others. Its value would be taken for a file."""
    typed = {argument.partition("=")[0] for argument in arguments} - {option.flag for option in options}
    for option in OPTIONS.values():
        if option.flag in typed and command == "flatten":
            raise SheetDevError(f"A modelled part has no use for {option.flag}. Leave it out.")
        if option.flag in typed and option.group == "model":
            remedy = f"Give it in a column named {option.name}" if command == "job" else "Leave it out"
            raise SheetDevError(f"The option {option.flag} is only for the command flatten. {remedy}.")


def _top_parser() -> _Parser:
    commands = "\n".join(f"  {command:14}{summary}" for command, summary in _SUMMARIES.items())
    parser = _Parser(
        prog="sheet-dev",
        description="Join two openings in sheet metal, or take a modelled part, and lay it flat.\n\n"
        f"example:\n  sheet-dev make {MAKE_EXAMPLE} -o part.svg\n\ncommands:\n{commands}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"sheet-dev {__version__}")
    parser.add_argument("command", choices=_SUMMARIES, metavar="COMMAND", help="see 'sheet-dev COMMAND --help'")
    return parser


def _transition_parser() -> tuple[_Parser, list[Option]]:
    parser = _start_parser("make", "SECTION SECTION [SECTION ...]", f"{MAKE_EXAMPLE} --thickness 1 -o part.svg")
    parser.add_argument_group("sections").add_argument("sections", nargs="+", metavar="SECTION", help=_CHAIN_HELP)
    sizes = options_in("place")
    _add_group(parser, "sizes", sizes)
    return parser, [*sizes, *_add_shared_groups(parser)]


def _fitting_parser(fitting: Fitting) -> tuple[_Parser, list[Option]]:
    ports = [port for port in fitting.ports if not port.is_flag]
    usage = " ".join(f"[{port.name.upper()}]" if port.is_optional else port.name.upper() for port in ports)
    parser = _start_parser(fitting.command, usage, f"{fitting.example} --thickness 1 -o part.svg")

    sections = parser.add_argument_group("sections", _wrap(*(f"{port.name.upper()}: {port.help}." for port in ports)))
    sections.add_argument("sections", nargs="+", metavar="SECTION", help=_SECTION_HELP)
    named_sections = [
        Option(port.name, None, "fitting", "text", port.help, form="SECTION") for port in fitting.ports if port.is_flag
    ]
    # A size's declared default is what a new part has in Blender, which does not hold here.
    sizes = [*(replace(size, default=None) for size in fitting.sizes), *named_sections]
    _add_group(parser, "sizes", sizes, fitting.usual_help)
    return parser, [*sizes, *_add_shared_groups(parser, NOT_OF_FITTINGS)]


def _model_parser() -> tuple[_Parser, list[Option]]:
    parser = _start_parser("flatten", "MODEL", _FLATTEN_EXAMPLE)
    parser.add_argument_group("model").add_argument("sections", nargs="+", metavar="MODEL", help=_MODEL_HELP)
    own = options_in("model")
    _add_group(parser, "reading the model", own)
    return parser, [*own, *_add_shared_groups(parser, [name for name in OPTIONS if name not in OF_MODELS])]


def _job_parser() -> tuple[_Parser, list[Option]]:
    parser = _start_parser("job", "LIST", "job.csv --sheet 2500x1250 --spacing 5 -o nest.dxf -o job.pdf")
    job_list = parser.add_argument_group("job list")
    job_list.add_argument("list", nargs="?", metavar="LIST", help="Name a CSV or XLSX file with a row for each part")
    job_list.add_argument("--template", action="store_true", help="Writes a list to start from, as LIST or job.csv")
    nest, sizes = [*NEST_OPTIONS.values(), SKIP_BAD_ROWS], options_in("place")
    _add_group(parser, "stock and nest", nest)
    _add_group(parser, "sizes", sizes, "From here on, an option is the default for rows that leave its column empty.")
    return parser, [*nest, *sizes, *_add_shared_groups(parser, _NOT_OF_JOBS)]


def _start_parser(command: str, usage: str, example: str) -> _Parser:
    """Begin a command's parser. Its help opens with the example, and shows the groups in the order of adding."""
    return _Parser(
        prog=f"sheet-dev {command}",
        usage=f"%(prog)s {usage} [options] [-o FILE]",
        description=f"{_SUMMARIES[command]}.\n\nexample:\n  sheet-dev {command} {example}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
        add_help=False,
    )


def _add_shared_groups(parser: _Parser, left_out: Sequence[str] = ()) -> list[Option]:
    """Add what every command takes, and return the options among that."""
    general = parser.add_argument_group("files and help")
    general.add_argument(
        "-o",
        "--output",
        action="append",
        default=[],
        metavar="FILE",
        help="Writes a file: .svg, .dxf, .pdf, .csv or .json. Repeat it for more",
    )
    general.add_argument("-h", "--help", action="help", help="Shows this help")
    options = [option for option in options_in(*_SHARED_GROUPS) if option.name not in left_out]
    for group, heading in _SHARED_GROUPS.items():
        _add_group(parser, heading, [option for option in options if option.group == group])
    return options


def _add_group(parser: _Parser, heading: str, options: Sequence[Option], remark: str = "") -> None:
    group = parser.add_argument_group(heading, _wrap(remark) or None)
    for option in options:
        if option.kind == "flag":
            group.add_argument(
                option.flag, dest=option.name, default=argparse.SUPPRESS, action="store_true", help=option.help
            )
        else:
            group.add_argument(
                option.flag,
                dest=option.name,
                default=argparse.SUPPRESS,
                action="append" if option.is_repeated else "store",
                metavar=option.form or "|".join(option.choices) or option.kind.upper(),
                help=_help_with_default(option),
            )


def _help_with_default(option: Option) -> str:
    if option.bare is not None:
        numbers = option.bare if isinstance(option.bare, tuple) else (option.bare,)
        unit = " mm" if option.kind == "length" and any(numbers) else ""
        return f"{option.help} (with no value: {','.join(f'{number:g}' for number in numbers)}{unit})"
    if option.default and option.counts is None:
        return f"{option.help} (default: {option.default})"
    return option.help


def _wrap(*paragraphs: str) -> str:
    return "\n".join(textwrap.fill(paragraph, _TEXT_WIDTH) for paragraph in paragraphs)


def _attach_values(arguments: Sequence[str], options: Sequence[Option]) -> list[str]:
    """Join values to their flags with an equals sign, wherever argparse would misread them.

    It takes the values `-50,20` and `-x` for flags. And after an option that may stand alone, it takes a section for
    the value; so such an option is switched on, unless a number follows.
    """
    takes_value = {option.flag for option in options if option.kind != "flag"}
    may_stand_alone = {option.flag for option in options if option.bare is not None}
    attached: list[str] = []
    for argument, following in zip(arguments, [*arguments[1:], ""], strict=False):
        if attached and attached[-1] in takes_value and re.match(r"-(?!-|o$)", argument):
            attached[-1] += f"={argument}"
        elif argument in may_stand_alone and not re.match(r"[-Øø]?[\d.]", following):
            attached.append(f"{argument}=on")
        else:
            attached.append(argument)
    return attached
