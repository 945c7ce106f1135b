"""Every option, once. Python, the command line and the panel all follow this list.

A .blend file stores a choice by its position, so new choices go at the end.
"""

import difflib
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any

from ..errors import Point, SheetDevError
from ..geometry.tolerances import MAX_POINTS
from .gauges import gauge_thickness
from .option import Kind, Option
from .papers import PAPERS, typed_paper
from .units import MM_PER

DENSITIES = {"steel": 7850.0, "stainless": 8000.0, "aluminium": 2700.0, "copper": 8960.0, "galvanized": 7850.0}
"""kg/m3"""
JOINT_SIZES = {"none": 0.0, "weld": 1.0, "lap": 15.0, "grooved": 6.0, "pittsburgh": 25.4, "standing": 25.0}
BOLT_HOLE, STITCH_WIDTH = 10.0, 1.5
"""mm, where none is given."""
_PAIR, _ONE_OR_TWO = range(2, 3), range(1, 3)


def declared(default: Any, group: str, kind: Kind, help: str, **more: Any) -> Any:
    return field(default=default, metadata=dict(group=group, kind=kind, help=help, **more))


def _choice(choices: tuple[str, ...], group: str, help: str) -> Any:
    return declared(choices[0], group, "choice", help, choices=choices)


# fmt: off
@dataclass(frozen=True)
class Reading:
    """How files and typed sizes are read."""

    units: str = _choice(
        tuple(MM_PER), "input", "Unit of typed sizes, of files that declare none, and of the output")
    open: bool = declared(False, "input", "flag", "Read point lists and drawings as open rails")
    chord: float | None = declared(
        None, "input", "length", "Length that an airfoil is scaled to", low=0, above_low=True)
    outline: tuple[int, ...] | None = declared(
        None, "input", "integer", "Which of a drawing's outlines to take; a list has one for each drawing. "
        "0 is the likeliest", low=0, counts=range(1, 1000), form="N[,N...]")
    file_units: str = _choice(
        ("auto", *MM_PER), "input",
        "Unit of the numbers in drawings and point lists, whatever they declare. Auto believes each file")
    has_given_units: bool = field(default=False, compare=False)
    """Whether the user chose `units`, and so may expect files to be read in them. This is not an option."""


@dataclass(frozen=True)
class Placing:
    """Where each section lies from the one before."""

    height: float = declared(0.0, "place", "length", "Distance of the second section above the first")
    offset: tuple[float, float] = declared(
        (0.0, 0.0), "place", "length", "Sideways shift of the second section", counts=_PAIR, form="X,Y")
    tilt: tuple[float, float] = declared(
        (0.0, 0.0), "place", "angle", "Turn of the second section about X, then Y, in degrees",
        counts=_PAIR, form="X,Y")
    twist: float = declared(0.0, "place", "angle", "Turn of the second section in its own plane, in degrees")


@dataclass(frozen=True)
class Faceting:
    """How curves are divided."""

    segments: int = declared(
        24, "faceting", "integer", "Facets, or guide lines if rolled, for each full turn of a curve",
        low=3, high=MAX_POINTS)
    tolerance: float | None = declared(
        None, "faceting", "length", "Largest gap between facets and true curve. Replaces segments",
        low=0, above_low=True)
    rim: str = _choice(
        ("auto", "chord", "exact"), "faceting",
        "Make a flat rim as long as its facets (chord) or its true curve (exact). "
        "Auto is exact when there is thickness")
    forming: str = _choice(
        ("auto", "bent", "rolled"), "faceting",
        "Make curves as facets on a brake, or smooth. Auto is rolled where rims are exact and no section has a corner")
    facets: str = _choice(
        ("auto", "matched", "own"), "faceting",
        "Divide the curves of a bent part together, so that faces are flat quads, or each on its own. "
        "Auto is matched under the bending objective")


@dataclass(frozen=True)
class Objective:
    """What the connector looks for."""

    objective: str = _choice(
        ("bending", "toyama"), "connector",
        "What the bend lines are chosen for: no dents and the least bending, or Toyama's "
        "short bends and smooth turning")
    length_weight: float = declared(1.0, "connector", "number", "Toyama's weight on bend length", low=0)
    smoothness_weight: float = declared(1.0, "connector", "number", "Toyama's weight on smoothness", low=0)
    pins: tuple[tuple[Point, Point], ...] = declared(
        (), "connector", "pins", "A bend that the surface must contain, by its two ends. May be repeated",
        form="X,Y,Z:X,Y,Z")


@dataclass(frozen=True)
class Material:
    """The sheet, and how it bends."""

    thickness: float = declared(
        0.0, "material", "length", "Thickness of the sheet, or a gauge such as 16ga or 16swg", low=0)
    dimension: str = _choice(
        ("inside", "middle", "outside"), "material", "Which face of the sheet the sections measure")
    bend_radius: float | None = declared(
        None, "material", "length", "Inside radius of bends. Unset: the thickness", low=0)
    k_factor: float | None = declared(
        None, "material", "number",
        "Depth of the neutral line as a fraction of the thickness. Unset: 0.325 to 0.5, by the radius", low=0, high=1)
    material: str = _choice(tuple(DENSITIES), "material", "Metal, for gauges, the mass and the drawing")
    density: float | None = declared(
        None, "material", "number", "Density in kg/m3. Unset: the material's", low=0, above_low=True)
    k_table: str = declared(
        "", "material", "text", "Your own K by inside radius over thickness: a CSV file, or as 1:0.33 5:0.5",
        form="FILE")
    die: float | None = declared(
        None, "material", "length", "Opening of the press brake's V die. Unset: 6 to 10 thicknesses",
        low=0, above_low=True)

    @property
    def inside_radius(self) -> float:
        """0 where no thickness is allowed for."""
        return self.thickness if self.bend_radius is None or not self.thickness else self.bend_radius

    @property
    def named_depth(self) -> float:
        """From the inside of the sheet to the face that the sections measure."""
        return self.thickness * {"inside": 0.0, "middle": 0.5, "outside": 1.0}[self.dimension]

    @property
    def die_opening(self) -> float:
        return self.die or self.thickness * (6 if self.thickness <= 2.5 else 8 if self.thickness <= 8 else 10)

    @property
    def kg_per_mm2(self) -> float:
        return self.thickness * (self.density or DENSITIES[self.material]) * 1e-9


@dataclass(frozen=True)
class Cutting:
    """How a part is cut into pieces, and what is added at their edges."""

    pieces: int = declared(1, "pieces", "integer", "Number of equal pieces to make the part in", low=1)
    plates: bool = declared(False, "pieces", "flag", "Make each flat side a piece of its own, for welded corners")
    seam: str = declared(
        "flat", "pieces", "text",
        "Where the seam goes: flat, shortest, longest, bend:N, a side (+x, -y, or X,Y,Z), "
        "or near:X,Y,Z for the bend nearest to a point", form="WHERE")
    seam_allowance: tuple[float, float] = declared(
        (0.0, 0.0), "pieces", "length", "Extra metal at the first and the last seam edge of each piece",
        low=0, counts=_ONE_OR_TWO, form="A[,B]")
    rim_allowance: tuple[float, float] = declared(
        (0.0, 0.0), "pieces", "length", "Extra metal along the first and the second rim",
        low=0, counts=_ONE_OR_TWO, form="A[,B]")
    sheet: tuple[float, float] | None = declared(
        None, "pieces", "length", "Size of sheet that every piece must fit",
        low=0, above_low=True, counts=_PAIR, form="WxH")


@dataclass(frozen=True)
class Joining:
    """How pieces are joined along their seams."""

    joint: str = _choice(
        tuple(JOINT_SIZES), "joint",
        "Kind of seam, with its allowances, folds and notches. A seam allowance replaces its widths")
    joint_size: float | None = declared(
        None, "joint", "length", "Root gap, lap, lock width, pocket or height. Unset: the usual one", low=0)
    small_end: float | None = declared(
        None, "joint", "number", "Take this many thicknesses off the last opening's girth, for a slip fit",
        low=0, high=100, bare=7.0)


@dataclass(frozen=True)
class Ends:
    """What is added at the first and the last opening."""

    collar: tuple[float, float] = declared(
        (0.0, 0.0), "ends", "length", "Length of a collar, square to the first and the last opening",
        low=0, counts=_ONE_OR_TWO, form="A[,B]")
    flange: tuple[float, float] = declared(
        (0.0, 0.0), "ends", "length", "Width of a flange, outward from the first and the last opening",
        low=0, counts=_ONE_OR_TWO, form="A[,B]")
    bolts: int = declared(0, "ends", "integer", "Number of bolt holes in each flange ring", low=0, high=200)
    bolt_hole: float | None = declared(
        None, "ends", "length", "Diameter of the bolt holes. Unset: 10 mm", low=0, above_low=True)
    bolt_circle: tuple[float, float] = declared(
        (0.0, 0.0), "ends", "length", "Width over the bolts' centers in the first and the last ring. 0: in its middle",
        low=0, counts=_ONE_OR_TWO, form="A[,B]")


@dataclass(frozen=True)
class Tools:
    """What is cut out of the wall, or off it. Blender has objects for these."""

    hole: tuple[Any, ...] = declared(
        (), "tools", "sections", "A placed section, projected onto the nearest wall as a hole. May be repeated",
        form="SECTION@X,Y,Z,RX,RY,RZ")
    end_on: tuple[Any, ...] = declared(
        (), "tools", "sections",
        "Cut an end off at a placed plane, or at a pipe of a placed section. May be repeated",
        form="plane|SECTION@X,Y,Z,RX,RY,RZ")


@dataclass(frozen=True)
class BendAids:
    """Cuts and marks that help in making the part."""

    relief: float | None = declared(
        None, "aids", "length", "Diameter of a relief where bends converge. 0: just enough to clear them",
        low=0, bare=0.0)
    stitch: tuple[float, float] | None = declared(
        None, "aids", "length", "Slots along each bend, for bending by hand: their length, and that of the bridges",
        low=0, above_low=True, counts=_PAIR, form="SLOT,BRIDGE", bare=(40.0, 10.0))
    stitch_width: float | None = declared(
        None, "aids", "length", "Width of those slots. Unset: 1.5 mm", low=0, above_low=True)
    match_marks: bool = declared(False, "aids", "flag", "Mark where pieces join, with the number of the other piece")


@dataclass(frozen=True)
class Output:
    """What the files show."""

    name: str = declared("Part", "output", "text", "Name of the part on drawings and tables", form="TEXT")
    face: str = _choice(("inside", "outside"), "output", "Face of the part that is up in the pattern")
    cut_only: bool = declared(False, "output", "flag", "Write only the cut outline to SVG and DXF, and any ticks")
    bends_only: bool = declared(
        False, "output", "flag", "Write only the cut outline and dashed bend lines to SVG and DXF")
    wrap: bool = declared(False, "output", "flag", "Write a branch's wrap-round template in place of the blanks")
    ticks: bool = declared(False, "output", "flag", "Mark bends with short ticks in place of full lines")
    separate_files: bool = declared(False, "output", "flag", "Write one SVG, DXF or PDF for each piece")
    dxf_version: str = _choice(("R2000", "R12"), "output", "DXF version. Some cutters read only R12")
    pdf: str = _choice(
        ("drawing", "template"), "output", "A shop drawing of each piece, or a 1:1 template on tiled pages")
    paper: str = _choice(tuple(PAPERS), "output", "Paper of the PDF, or any WxH")
    paper_size: str = declared("", "output", "text", "Any other paper, such as 900x2000 or 36x80in", form="WxH")

    @property
    def paper_sides(self) -> tuple[float, float]:
        """mm, landscape"""
        return typed_paper(self.paper_size, 1.0) if self.paper_size else PAPERS[self.paper]
# fmt: on


@dataclass(frozen=True)
class Settings(Output, BendAids, Tools, Ends, Joining, Cutting, Material, Objective, Faceting, Placing, Reading):
    """Checked options, with lengths in mm and angles in degrees. Each stage asks only for the group that it uses.

    The fields come last base first.
    """

    def updated(self, given: Mapping[str, Any]) -> "Settings":
        """These settings with the given options, which are checked. Their lengths are in `units`."""
        for name in given:
            if name not in OPTIONS:
                close = difflib.get_close_matches(name, OPTIONS, n=1)
                remedy = f"Did you mean {close[0]}?" if close else f"Use one of {', '.join(OPTIONS)}."
                raise SheetDevError(f"There is no option named {name}. {remedy}")
        scale = MM_PER[OPTIONS["units"].parse(given.get("units", self.units), 1)]
        material = OPTIONS["material"].parse(given.get("material", self.material), 1)
        given = _with_paper_size(given, scale)
        settings = replace(self, **{name: parsed(OPTIONS[name], v, scale, material) for name, v in given.items()})
        if given.get("units") is not None:
            settings = replace(settings, has_given_units=True)
        if settings.objective == "toyama" and not (settings.length_weight or settings.smoothness_weight):
            raise SheetDevError("length_weight and smoothness_weight are both 0. Set one of them above 0.")
        return settings

    @property
    def exact_rims(self) -> bool:
        return self.rim == "exact" or (self.rim == "auto" and self.thickness > 0)


OPTIONS = {item.name: Option(item.name, item.default, **item.metadata) for item in fields(Settings) if item.metadata}


def parsed(option: Option, given: Any, mm_per_unit: float, material: str) -> Any:
    """As `Option.parse`, and a thickness may be a gauge of the material."""
    is_typed_thickness = option.name == "thickness" and isinstance(given, str)
    return (is_typed_thickness and gauge_thickness(given, material)) or option.parse(given, mm_per_unit)


def _with_paper_size(given: Mapping[str, Any], mm_per_unit: float) -> Mapping[str, Any]:
    """A paper is given by name or by size, and either replaces the other."""
    paper, size = given.get("paper"), given.get("paper_size")
    if isinstance(paper, list | tuple) or re.search(r"\d.*[x×*]", str(paper).lower()):
        paper, size = None, paper
    if size:
        long, short = typed_paper(size, mm_per_unit)
        return {**given, "paper": paper, "paper_size": f"{long:g}x{short:g}mm"}
    return {**given, "paper_size": ""} if paper else given


def options_in(*groups: str) -> list[Option]:
    return [option for option in OPTIONS.values() if option.group in groups]


def for_output(settings: Settings, given: Mapping[str, Any], fixed: tuple[str, ...] = ()) -> Settings:
    allowed = [option.name for option in options_in("output") if option.name not in fixed]
    if others := [name for name in given if name not in allowed]:
        raise SheetDevError(f"save() cannot take {others[0]}. It takes {', '.join(allowed)}; give the rest before.")
    return settings.updated(given)
