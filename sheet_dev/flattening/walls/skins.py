"""Read each body as a shell or as a wall, and return the face of it that is to be flattened."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ... import progress
from ...geometry.model import Doubt, ModelFault
from ...options.settings import Settings
from ...options.units import length_text
from ..body import Body
from ..skin import Skin
from .hollows import join_hollows, refuse_rimless_walls
from .peeling import peel_wall
from .search import TriangleTree
from .sides import faces_inward
from .soundings import Verdict, find_gaps, is_plainly_stout, judge, take_soundings
from .thickness import AS_GIVEN


def find_skins(bodies: Sequence[Body], settings: Settings, are_solid: bool = False) -> list[Skin]:
    """Return the skin of each body. Two closed bodies that are the faces of one hollow wall give one skin.

    With `are_solid`, each closed body is a wall, unless the order says otherwise.
    """
    if settings.read_as == "auto":
        refuse_rimless_walls(bodies)
    joined = bodies if settings.read_as == "shell" else join_hollows(bodies)
    single = set(bodies)
    are_walls = settings.read_as == "wall" or (are_solid and settings.read_as == "auto")
    skins = []
    for number, body in enumerate(joined):
        progress.report("Finding the sheet", number / len(joined))
        if body.is_closed:
            skins.append(_read_closed(body, settings, must_be_wall=are_walls or body not in single))
        else:
            skins.append(_read_open(body, settings))
    thicknesses = sorted({skin.settings.thickness for skin in skins if skin.read_as == "wall"})
    if settings.read_as == "auto" and thicknesses:
        return [_read_among_walls(s, thicknesses) if s.read_as == "shell" and s.body.is_closed else s for s in skins]
    return skins


def _read_among_walls(shell: Skin, thicknesses: Sequence[float]) -> Skin:
    """Read a stout body as a wall if it is just as thick as the walls beside it, as the dot of a cut letter is."""
    for thickness in thicknesses:
        with suppress(ModelFault):
            wall = _read_closed(shell.body, replace(shell.settings, thickness=thickness), must_be_wall=True)
            if abs(wall.settings.thickness - thickness) <= AS_GIVEN * thickness:
                return wall
    return _doubt_block(shell)


def _doubt_block(skin: Skin) -> Skin:
    """Warn of a closed shell in a model of walls. It is more likely a bolt or a block than a box of sheet."""
    doubt = skin.body.doubt_at(
        np.arange(len(skin.body.triangles)),
        lambda voice, place: (
            f"The body at {place} is no thin wall, as others are, so it is flattened as a hollow box. If it is a pin, "
            "a bolt or a block, take it out of the model."
        ),
    )
    return replace(skin, doubts=(doubt,))


def _read_open(body: Body, settings: Settings) -> Skin:
    if settings.read_as == "wall":
        raise body.fault_at(
            np.flatnonzero((body.twins < 0).any(axis=1)),
            lambda voice, place: (
                f"A wall must be a closed solid, but the mesh is open at {place}. Close it, or read it as a shell"
                f"{voice.aside('read_as', 'shell')}."
            ),
            "read_as",
        )
    shell = body.flipped() if faces_inward(body) else body
    if settings.read_as == "auto" and len(gaps := find_gaps(shell, settings.thickness)):
        raise body.fault_at(
            gaps,
            lambda voice, place: (
                f"The mesh looks like a solid wall, but it has a gap at {place}. Fill the gap. If both of its layers "
                f"are to be made of sheet, read it as a shell{voice.aside('read_as', 'shell')}."
            ),
        )
    return Skin(shell.flipped() if settings.flip else shell, settings, "shell")


def _read_closed(body: Body, settings: Settings, must_be_wall: bool) -> Skin:
    if not must_be_wall and (settings.read_as == "shell" or is_plainly_stout(body)):
        return Skin(body, settings, "shell")
    tree = TriangleTree(body.points)
    sounding = take_soundings(body, tree, settings.thickness)
    verdict = Verdict.WALL if must_be_wall else judge(body, sounding, settings.thickness)
    if sounding is None and must_be_wall:
        raise body.fault_at(
            np.arange(len(body.triangles)),
            lambda voice, _: (
                "The solid has no two faces a thickness apart, so it is no wall of sheet metal. Read it as a shell"
                f"{voice.aside('read_as', 'shell')}."
            ),
            "read_as",
        )
    if sounding is None or verdict is Verdict.SHELL:
        return Skin(body, settings, "shell")
    if verdict is not Verdict.SHALLOW_SHELL:
        try:
            return peel_wall(body, tree, sounding, settings)
        except ModelFault:
            if verdict is Verdict.WALL:
                raise
    return Skin(body, settings, "shell", doubts=(_tell_of_shell(sounding.depth),))


def _tell_of_shell(depth: float) -> Doubt:
    return Doubt(
        lambda voice: (
            f"The closed mesh is about {length_text(depth, voice.units, 3)} deep, and is read as a hollow shell with "
            f"sheet on every side. If it is solid plate, read it as a wall{voice.aside('read_as', 'wall')}."
        )
    )
