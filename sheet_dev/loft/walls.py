"""The surfaces of a plan's walls, from the connector; and what can be told of them before they are cut."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..connect.chain import Chain, connect_sections
from ..connect.connector import Connection
from ..connect.pins import Pin, snap_pins
from ..errors import SheetDevError, Wording
from ..geometry.space import Floats, norm, size_of
from ..geometry.tolerances import MAX_BLANKS
from ..options.seam_choice import Seam
from ..options.settings import Settings
from ..part.bend_allowance import corner_shortening
from ..part.part import Design, SectionFigures, WallFigures
from ..sections.derived import normal_of, shift_section
from ..sections.rim import Rim
from ..sections.section import Section
from .cuts.formed_surface import FormedSurface, form_whole_wall
from .cuts.trims import Solid
from .plan import Plan, Wall
from .seams import find_seam_place
from .unrolling.numbering import number_lines
from .unrolling.strip import Strip, unroll

_ALWAYS_ROLLED = "Wrappers are rolled, whatever the forming, since they must follow their cheeks."


@dataclass(frozen=True)
class WallSurfaces:
    """A plan's walls as surfaces."""

    connections: tuple[Connection, ...]
    """One for each wall."""
    sections: tuple[Section, ...]
    """Those of each chain in turn."""
    rims: tuple[Rim, ...]
    """One for each section."""
    is_rolled: bool
    notes: tuple[Wording, ...]


@dataclass(frozen=True, eq=False)
class Loft:
    """How a part was lofted. It answers what the model of its pieces cannot, so that nobody else need read a rim."""

    surfaces: WallSurfaces
    strips: tuple[Strip, ...]

    @property
    def first_center(self) -> Floats:
        """The middle of the first section."""
        return self.surfaces.rims[0].center

    @property
    def section_points(self) -> Floats:
        """The corners of every wall's facets, on the named face."""
        return np.concatenate([strip.surface.vertices for strip in self.strips])

    @property
    def is_mended(self) -> bool:
        return any(connection.mended for connection in self.surfaces.connections)

    @property
    def facet_gap(self) -> float:
        """The farthest that the facets of a bent wall lie from their true curve."""
        return max((rim.gap for rim in self._faceted_rims), default=0.0)

    @property
    def facet_shortfall(self) -> float:
        """The most by which a bent wall's facets are shorter than their true curve, unless its rims are exact."""
        return max([0.0, *(float((rim.lengths - rim.chords).sum()) for rim in self._faceted_rims)])

    @property
    def bend_length(self) -> float:
        """The length of all the bends together."""
        return sum(float(strip.surface.lengths[:-1] @ strip.bends.is_sharp) for strip in self.strips)

    def snap_pins(self, pins: Sequence[Pin]) -> list[Pin]:
        """Return the pins on the points of the sections that they found, each once."""
        return snap_pins(pins, self.surfaces.rims)

    def find_section_points(self, points: Floats) -> Floats:
        """Return the point of a section that lies under each of these (n, 3) points of the middle of the sheet."""
        middle = np.concatenate([strip.middle.vertices for strip in self.strips])
        return self.section_points[norm(points[:, None] - middle).argmin(axis=1)]

    def form_walls(self) -> list[FormedSurface]:
        """Return each wall as it really is, with smooth rolls and radiused bends."""
        return [form_whole_wall(strip) for strip in self.strips]

    def find_widest_face(self) -> tuple[Floats, Floats]:
        """Return the middle of the first wall's widest face, on the inside of the sheet, and its outward normal."""
        strip, wall = self.strips[0], form_whole_wall(self.strips[0])
        widest = strip.middles[np.argmax(strip.widths)]
        u = np.array([np.argmin(np.abs(wall.places[:, 1] - widest)) + 0.5])
        return wall.formed_at(u, np.array([0.5]), 0.0)[0], wall.normals_at(u)[0]

    def describe(self) -> Design:
        """Gather the figures that the JSON report gives of the sections and the walls."""
        sections = zip(self.surfaces.sections, self.surfaces.rims, strict=True)
        walls = zip(self.strips, self.surfaces.connections, strict=True)
        return Design(
            tuple(SectionFigures(section.closed, section.length, len(rim), rim.gap) for section, rim in sections),
            tuple(
                WallFigures(strip.middle.vertices, strip.middle.faces, best.value, best.rule, best.weights, best.mended)
                for strip, best in walls
            ),
        )

    @property
    def _faceted_rims(self) -> list[Rim]:
        return [rim for strip in self.strips if strip.surface.guides is None for rim in strip.surface.rims]


def connect_walls(plan: Plan, settings: Settings) -> WallSurfaces:
    """Find the surface of every wall.

    The user's forming, objective and pins hold for the walls proper. A duct's sides, collars and flange rings follow
    the shape of what they meet.
    """
    _check_piece_count(plan, settings)
    exact = settings.exact_rims or (plan.needs_exact_rims and settings.rim == "auto")
    rounding = partial(corner_shortening, material=settings) if settings.thickness else None
    chains: list[Chain] = []
    sections: list[Section] = []
    notes: list[Wording] = []
    for walls in plan.chains:
        options, wall = settings, walls[0]
        if wall.duct_side or wall.role != "wall":
            is_smooth = wall.duct_side or wall.first.curved_edges or chains[0].is_rolled
            options = replace(settings, forming="rolled" if is_smooth else "bent", objective="bending", pins=())
        ends = [wall.first, *(later.second for later in walls)]
        chains.append(
            connect_sections(ends, options, options, exact, rounding, plan.is_fitting and settings.rim != "chord")
        )
        sections += ends
        if wall.role == "wall":
            notes += chains[-1].notes
    if plan.walls[0].duct_side and settings.forming == "bent":
        notes.append(lambda voice: _ALWAYS_ROLLED)
    connections = map(_face_outward, (connection for chain in chains for connection in chain.connections), plan.walls)
    rims = tuple(rim for chain in chains for rim in chain.rims)
    return WallSurfaces(tuple(connections), tuple(sections), rims, chains[0].is_rolled, tuple(notes))


def locate_seam(surfaces: WallSurfaces, seam: Seam, settings: Settings) -> Seam:
    """Return the seam as a point on each of these walls, so that it can be found again on other surfaces."""
    strips = [unroll(connection.surface, settings) for connection in surfaces.connections]
    lines = [strip.formed_at([find_seam_place(strip, seam, number_lines(strip).numbers)]) for strip in strips]
    return Seam("near", tuple(np.concatenate(lines).mean(axis=1).ravel().tolist()))


def make_pipe_to_end_on(section: Section, plan: Plan, settings: Settings) -> Solid:
    """Make a pipe along the section's normal for a part to end on. It is of the same sheet, and outruns the plan."""
    normal = normal_of(section, "be a pipe to end on")
    traces = [section.trace, *(wall.first.trace for wall in plan.walls), plan.walls[-1].second.trace]
    half = size_of(np.concatenate(traces)) * normal
    pipe = Plan((Wall(shift_section(section, -half), shift_section(section, half)),), (), is_fitting=True)
    surface = connect_walls(pipe, replace(settings, pins=())).connections[0].surface
    return Solid([form_whole_wall(unroll(surface, settings))], is_endless=True)


def _check_piece_count(plan: Plan, settings: Settings) -> None:
    walls = sum(wall.role == "wall" and not wall.duct_side for wall in plan.walls)
    # A single wall has a lower limit of its own, which is its number of faces.
    if walls > 1 and not settings.plates and walls * settings.pieces > MAX_BLANKS:
        raise SheetDevError(
            lambda voice: f"{walls} walls in {settings.pieces:,} pieces each are over the limit of {MAX_BLANKS:,} "
            f"pieces. Give at most {MAX_BLANKS // walls}{voice.aside('pieces')}.",
            option="pieces",
        )


def _face_outward(connection: Connection, wall: Wall) -> Connection:
    """Turn a surface inside out if the plan says that its outside is the other face."""
    if wall.outside is None:
        return connection
    surface, (point, outward) = connection.surface, wall.outside
    nearest = np.argmin(norm((surface.ends[:-1] + surface.ends[1:]).mean(axis=1) / 2 - point))
    normal = surface.area_vectors.sum(axis=0) if surface.is_flat else surface.normals[nearest]
    return connection if normal @ outward > 0 else replace(connection, surface=surface.reversed())
