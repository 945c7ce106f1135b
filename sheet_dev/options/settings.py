"""Every option, once. Python, the command line and the panel all follow this list.

A .blend file stores a choice by its position, so new choices go at the end.
"""

import difflib
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any

from ..errors import Point, SheetDevError
from ..geometry.tolerances import MAX_POINTS
from .gauges import gauge_thickness
from .option import Kind, Option
from .papers import PAPERS, parse_paper
from .units import MM_PER

DENSITIES = {"steel": 7850.0, "stainless": 8000.0, "aluminium": 2700.0, "copper": 8960.0, "galvanized": 7850.0}
"""In kg/m3."""
JOINT_SIZES = {"none": 0.0, "weld": 1.0, "lap": 15.0, "grooved": 6.0, "pittsburgh": 25.4, "standing": 25.0}
"""The usual size of each joint, in mm."""
BOLT_HOLE, STITCH_WIDTH = 10.0, 1.5
"""In mm, where none is given."""
_M3_PER_MM3 = 1e-9
_PAIR, _ONE_OR_TWO = range(2, 3), range(1, 3)


def declare(default: object, group: str, kind: Kind, help: str, **more: object) -> Any:
    """Declare a field of a dataclass as an option. The arguments are those of `Option`."""
    return field(default=default, metadata=dict(group=group, kind=kind, help=help, **more))


def _declare_choice(choices: tuple[str, ...], group: str, help: str) -> str:
    """The first choice is the default."""
    return declare(choices[0], group, "choice", help, choices=choices)


# fmt: off
@dataclass(frozen=True)
class Reading:
    """How files and typed sizes are read."""

    units: str = _declare_choice(
        tuple(MM_PER), "input",
        help="Sets the unit of typed sizes and of the output. A file that declares no unit is read in it too")
    open: bool = declare(
        False, "input", "flag",
        help="Reads point lists and drawings as open lines, for a strip that does not close")
    chord: float | None = declare(
        None, "input", "length", low=0, above_low=True,
        help="Scales an airfoil to this length, from nose to trailing edge")
    outline: tuple[int, ...] | None = declare(
        None, "input", "integer", low=0, counts=range(1, 1000), form="N[,N...]",
        help="Chooses an outline, by its number, in a drawing that has several. 0 takes the likeliest. List one number "
        "for each drawing")
    file_units: str = _declare_choice(
        ("auto", *MM_PER), "input",
        help="Reads drawings and point lists in this unit, whatever they declare. Auto believes each file")
    has_given_units: bool = field(default=False, compare=False)
    """Whether the user chose `units`, and so may expect files to be read in them. This is not an option."""


@dataclass(frozen=True)
class Placing:
    """Where each section lies from the one before."""

    height: float = declare(
        0.0, "place", "length",
        help="Raises the second section this far above the first")
    offset: tuple[float, float] = declare(
        (0.0, 0.0), "place", "length", counts=_PAIR, form="X,Y",
        help="Shifts the second section sideways, in X and in Y")
    tilt: tuple[float, float] = declare(
        (0.0, 0.0), "place", "angle", counts=_PAIR, form="X,Y",
        help="Tilts the second section about X, and then about Y. In degrees")
    twist: float = declare(
        0.0, "place", "angle",
        help="Turns the second section in its own plane. In degrees")


@dataclass(frozen=True)
class Faceting:
    """How curves are divided."""

    segments: int = declare(
        24, "faceting", "integer", low=3, high=MAX_POINTS,
        help="Divides a full circle into this many facets. A rolled part gets this many guide lines")
    tolerance: float | None = declare(
        None, "faceting", "length", low=0, above_low=True,
        help="Adds facets until none is farther than this from the true curve. It replaces the number of segments")
    rim: str = _declare_choice(
        ("auto", "chord", "exact"), "faceting",
        help="Sets the girth of a faceted opening. Exact makes it as long as the true curve. Chord keeps the facets' "
        "corners on the curve, so it is a little short. Auto is exact when the sheet has a thickness")
    forming: str = _declare_choice(
        ("auto", "bent", "rolled"), "faceting",
        help="Chooses how curves are formed. Bent makes facets for a press brake. Rolled makes a smooth curve. Auto "
        "rolls round parts that have a thickness, and bends the rest")
    facets: str = _declare_choice(
        ("auto", "matched", "own"), "faceting",
        help="Chooses how a bent part's curves are divided. Matched divides both ends together, for fewer bends. Own "
        "divides each end by itself. Auto is matched, unless the objective is Toyama")


@dataclass(frozen=True)
class Objective:
    """What the connector looks for."""

    objective: str = _declare_choice(
        ("bending", "toyama"), "connector",
        help="Chooses how the bend lines are placed. Bending avoids dents, and bends the metal least. Toyama follows "
        "the paper, and prefers short bends that turn smoothly")
    length_weight: float = declare(
        1.0, "connector", "number", low=0,
        help="Sets how strongly the Toyama objective prefers short bends")
    smoothness_weight: float = declare(
        1.0, "connector", "number", low=0,
        help="Sets how strongly the Toyama objective prefers bends that turn smoothly")
    pins: tuple[tuple[Point, Point], ...] = declare(
        (), "connector", "pins", form="X,Y,Z:X,Y,Z",
        help="Forces a bend line between two points, one on each section. Repeat it for more")


@dataclass(frozen=True)
class Material:
    """The sheet, and how it bends."""

    thickness: float = declare(
        0.0, "material", "length", low=0,
        help="Sets the thickness of the sheet. Give a length, or a gauge such as 16ga or 16swg")
    dimension: str = _declare_choice(
        ("inside", "middle", "outside"), "material",
        help="Says which face of the sheet your sizes are measured on")
    bend_radius: float | None = declare(
        None, "material", "length", low=0,
        help="Sets the inside radius of every bend. If unset, it equals the thickness")
    k_factor: float | None = declare(
        None, "material", "number", low=0, high=1,
        help="Sets the K factor for bend allowances. It is the depth of the neutral line, as a fraction of the "
        "thickness. If unset, it is 0.325 to 0.5, by the bend radius")
    material: str = _declare_choice(
        tuple(DENSITIES), "material",
        help="Names the metal. It decides the gauges and the mass, and is shown on the drawing")
    density: float | None = declare(
        None, "material", "number", low=0, above_low=True,
        help="Sets the density for the mass, in kg/m3. If unset, it is that of the material")
    k_table: str = declare(
        "", "material", "text", form="FILE",
        help="Takes K from your shop's own table. Each row has the inside radius divided by the thickness, and then K. "
        "Give a CSV file, or type the rows as 1:0.33 5:0.5")
    die: float | None = declare(
        None, "material", "length", low=0, above_low=True,
        help="Sets the opening of the press brake's V die. It is used to check the bends and to find the force. If "
        "unset, it is 6 to 10 times the thickness")

    @property
    def inside_radius(self) -> float:
        """The inside radius of a bend, in mm. It is 0 where the sheet has no thickness."""
        return self.thickness if self.bend_radius is None or not self.thickness else self.bend_radius

    @property
    def named_depth(self) -> float:
        """The distance from the inside of the sheet to the face that the sizes are given on, in mm."""
        return self.thickness * {"inside": 0.0, "middle": 0.5, "outside": 1.0}[self.dimension]

    @property
    def die_opening(self) -> float:
        """The die that was given, in mm; or else the usual one, which is relatively wider for thicker sheet."""
        if self.die:
            return self.die
        if self.thickness <= 2.5:
            return 6 * self.thickness
        return (8 if self.thickness <= 8 else 10) * self.thickness

    @property
    def kg_per_mm2(self) -> float:
        return self.thickness * (self.density or DENSITIES[self.material]) * _M3_PER_MM3


@dataclass(frozen=True)
class Cutting:
    """How a part is cut into pieces, and what is added at their edges."""

    pieces: int = declare(
        1, "pieces", "integer", low=1,
        help="Splits the part into this many pieces of equal area")
    plates: bool = declare(
        False, "pieces", "flag",
        help="Cuts each flat side as a separate piece, for welded corners")
    seam: str = declare(
        "flat", "pieces", "text", form="WHERE",
        help="Places the seam. Flat is the middle of the widest flat. Give shortest, longest or bend:N for a bend. "
        "Give +x, -y or X,Y,Z for a side. Give near:X,Y,Z for the bend nearest to a point")
    seam_allowance: tuple[float, float] = declare(
        (0.0, 0.0), "pieces", "length", low=0, counts=_ONE_OR_TWO, form="A[,B]",
        help="Adds metal along the first and the last seam edge of each piece. One value serves both")
    rim_allowance: tuple[float, float] = declare(
        (0.0, 0.0), "pieces", "length", low=0, counts=_ONE_OR_TWO, form="A[,B]",
        help="Adds metal along the first and the second opening. One value serves both")
    sheet: tuple[float, float] | None = declare(
        None, "pieces", "length", low=0, above_low=True, counts=_PAIR, form="WxH",
        help="Makes every piece fit a sheet of this size. The part is split if it must be")


@dataclass(frozen=True)
class Joining:
    """How pieces are joined along their seams."""

    joint: str = _declare_choice(
        tuple(JOINT_SIZES), "joint",
        help="Chooses how the seams are joined. The joint's allowances, folds and notches are added. A seam allowance "
        "replaces its widths")
    joint_size: float | None = declare(
        None, "joint", "length", low=0,
        help="Sets the joint's main size: the root gap, lap, lock width, pocket or height. If unset, it is the usual "
        "one for that joint")
    small_end: float | None = declare(
        None, "joint", "number", low=0, high=100, bare=7.0,
        help="Makes the last opening smaller, to slip into the next part. Its girth loses this many thicknesses")


@dataclass(frozen=True)
class Ends:
    """What is added at the first and the last opening."""

    collar: tuple[float, float] = declare(
        (0.0, 0.0), "ends", "length", low=0, counts=_ONE_OR_TWO, form="A[,B]",
        help="Adds a straight collar of this length to the first and the last opening. One value serves both. Give 0 "
        "for none")
    flange: tuple[float, float] = declare(
        (0.0, 0.0), "ends", "length", low=0, counts=_ONE_OR_TWO, form="A[,B]",
        help="Turns out a flange of this width at the first and the last opening. One value serves both. Give 0 for "
        "none")
    bolts: int = declare(
        0, "ends", "integer", low=0, high=200,
        help="Cuts this many bolt holes in each flange ring")
    bolt_hole: float | None = declare(
        None, "ends", "length", low=0, above_low=True,
        help="Sets the diameter of the bolt holes. If unset, it is 10 mm")
    bolt_circle: tuple[float, float] = declare(
        (0.0, 0.0), "ends", "length", low=0, counts=_ONE_OR_TWO, form="A[,B]",
        help="Sets the width across the bolts' centers, in the first and the last flange ring. 0 puts them in the "
        "middle of the ring")


@dataclass(frozen=True)
class Tools:
    """What is cut out of the wall, or off it. Blender has objects for these.

    The values are kept as they were given, and are read as sections when the order is.
    """

    hole: tuple[Any, ...] = declare(
        (), "tools", "sections", form="SECTION@X,Y,Z,RX,RY,RZ",
        help="Cuts a hole in the nearest wall. Give its section and its place. Repeat it for more holes")
    end_on: tuple[Any, ...] = declare(
        (), "tools", "sections", form="plane|SECTION@X,Y,Z,RX,RY,RZ",
        help="Cuts an end off where it meets a plane or a pipe. Give plane, or the pipe's section, and its place. "
        "Repeat it for the other end")


@dataclass(frozen=True)
class BendAids:
    """Cuts and marks that help in making the part."""

    relief: float | None = declare(
        None, "aids", "length", low=0, bare=0.0,
        help="Cuts a round relief of this diameter where bends meet. 0 makes it just large enough to clear them")
    stitch: tuple[float, float] | None = declare(
        None, "aids", "length", low=0, above_low=True, counts=_PAIR, form="SLOT,BRIDGE", bare=(40.0, 10.0),
        help="Cuts slots along each bend, for bending by hand. Give the length of a slot, and then of the bridge "
        "between slots")
    stitch_width: float | None = declare(
        None, "aids", "length", low=0, above_low=True,
        help="Sets the width of the slots for bending by hand. If unset, it is 1.5 mm")
    match_marks: bool = declare(
        False, "aids", "flag",
        help="Marks the edges that join, with ticks and the number of the other piece")


@dataclass(frozen=True)
class Modelling:
    """How a modelled mesh is understood."""

    read_as: str = _declare_choice(
        ("auto", "shell", "wall"), "model",
        help="Chooses how a closed mesh is read. A shell is one face of the sheet, as a box is. A wall is the metal "
        "itself, with its thickness. Auto takes a thin solid as a wall")
    flip: bool = declare(
        False, "model", "flag",
        help="Takes the other side of an open mesh or a wall as the inside of the part")
    keep_facets: bool = declare(
        False, "model", "flag",
        help="Cuts holes and rounded corners as the polygons that the mesh has, in place of true arcs")


@dataclass(frozen=True)
class Output:
    """What the files show."""

    name: str = declare(
        "Part", "output", "text", form="TEXT",
        help="Names the part on drawings and tables")
    face: str = _declare_choice(
        ("inside", "outside"), "output",
        help="Chooses which face of the part is up in the pattern")
    cut_only: bool = declare(
        False, "output", "flag",
        help="Writes only the cuts to SVG and DXF. Ticks are kept, if you ask for them")
    bends_only: bool = declare(
        False, "output", "flag",
        help="Writes only the cuts and dashed bend lines to SVG and DXF, as bending services ask")
    wrap: bool = declare(
        False, "output", "flag",
        help="Writes a paper template in place of the blanks. Wrap it round the main to mark a branch's hole")
    ticks: bool = declare(
        False, "output", "flag",
        help="Marks the ends of each bend with short ticks, in place of a full line")
    separate_files: bool = declare(
        False, "output", "flag",
        help="Writes each piece to its own SVG, DXF or PDF file")
    dxf_version: str = _declare_choice(
        ("R2000", "R12"), "output",
        help="Chooses the version of DXF. Some cutters read only R12")
    pdf: str = _declare_choice(
        ("drawing", "template"), "output",
        help="Chooses what the PDF holds. Drawing is a shop drawing of each piece. Template is the pattern at full "
        "size, on pages to tape together")
    paper: str = _declare_choice(
        tuple(PAPERS), "output",
        help="Chooses the size of the PDF's pages")
    paper_size: str = declare(
        "", "output", "text", form="WxH",
        help="Sets any other size of page, such as 900x2000 or 36x80in. It replaces the named paper")

    @property
    def paper_sides(self) -> tuple[float, float]:
        """The paper's longer and shorter side, in mm."""
        return parse_paper(self.paper_size, 1.0) if self.paper_size else PAPERS[self.paper]
# fmt: on


@dataclass(frozen=True)
class Settings(
    Output, Modelling, BendAids, Tools, Ends, Joining, Cutting, Material, Objective, Faceting, Placing, Reading
):
    """Checked options, with lengths in mm and angles in degrees. Each stage asks only for the group that it uses.

    A dataclass takes its fields from its last base first, so the bases are listed in reverse.
    """

    def updated(self, given: Mapping[str, object]) -> "Settings":
        """Return these settings with the given options, whose lengths are in `units`.

        An unknown name or a bad value is refused.
        """
        _check_names(given)
        mm_per_unit = MM_PER[OPTIONS["units"].parse(given.get("units", self.units), 1)]
        material = OPTIONS["material"].parse(given.get("material", self.material), 1)
        given = _settle_paper(given, mm_per_unit)
        values = {name: parse_option(OPTIONS[name], value, mm_per_unit, material) for name, value in given.items()}
        if given.get("units") is not None:
            values["has_given_units"] = True
        settings = self.with_values(values)
        if settings.objective == "toyama" and not (settings.length_weight or settings.smoothness_weight):
            raise SheetDevError(
                "length_weight and smoothness_weight are both 0. Set one of them above 0.", option="length_weight"
            )
        return settings

    def with_values(self, values: Mapping[str, Any]) -> "Settings":
        """Return these settings with values, by name, that are already checked and in mm."""
        return replace(self, **values)

    @property
    def exact_rims(self) -> bool:
        """Whether a flat rim is made as long as its true curve."""
        return self.rim == "exact" or (self.rim == "auto" and self.thickness > 0)


OPTIONS = {item.name: Option(item.name, item.default, **item.metadata) for item in fields(Settings) if item.metadata}


def parse_option(option: Option, given: object, mm_per_unit: float, material: str) -> object:
    """Check a value as `Option.parse` does, and also take a gauge of the material as a thickness."""
    if option.name == "thickness" and isinstance(given, str) and (thickness := gauge_thickness(given, material)):
        return thickness
    return option.parse(given, mm_per_unit)


def options_in(*groups: str) -> list[Option]:
    """Return the options of these groups, in the order of their declaration."""
    return [option for option in OPTIONS.values() if option.group in groups]


OF_MODELS = (
    *("units", "file_units", "segments", "forming", "plates", "seam", "seam_allowance", "sheet", "joint", "joint_size"),
    *(option.name for option in options_in("material", "aids", "model", "output") if option.name != "wrap"),
)
"""The options that apply to a modelled part. Those of the group "model" apply to no other."""


def update_for_output(settings: Settings, given: Mapping[str, object], fixed: tuple[str, ...] = ()) -> Settings:
    """Return the settings with the options that `save` was given.

    Only output options can still change, and of those not the `fixed` ones. Any other is refused.
    """
    allowed = [option.name for option in options_in("output") if option.name not in fixed]
    if others := [name for name in given if name not in allowed]:
        raise SheetDevError(
            f"save() cannot take {others[0]}. It takes {', '.join(allowed)}; give the rest before.", option=others[0]
        )
    return settings.updated(given)


def _check_names(names: Iterable[str]) -> None:
    for name in names:
        if name not in OPTIONS:
            close = difflib.get_close_matches(name, OPTIONS, n=1)
            remedy = f"Did you mean {close[0]}?" if close else f"Use one of {', '.join(OPTIONS)}."
            raise SheetDevError(f"There is no option named {name}. {remedy}", option=name)


def _settle_paper(given: Mapping[str, object], mm_per_unit: float) -> Mapping[str, object]:
    """A paper is given by name or by size, and either replaces the other. `paper` takes a size as well."""
    paper, size = given.get("paper"), given.get("paper_size")
    if isinstance(paper, list | tuple) or re.search(r"\d.*[x×*]", str(paper).lower()):
        paper, size = None, paper
    if size:
        long, short = parse_paper(size, mm_per_unit)
        return {**given, "paper": paper, "paper_size": f"{long:g}x{short:g}mm"}
    return {**given, "paper_size": ""} if paper else given
