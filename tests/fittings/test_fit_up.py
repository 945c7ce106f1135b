"""Seeded fittings in real sheet go through the brake. Every edge must then meet another, or lie on an opening."""

import itertools
import math
from dataclasses import dataclass, field

import numpy as np
import pytest
import shapely

from sheet_dev import fitting
from sheet_dev.part.fold import fold
from sheet_dev.part.mesh import mesh_blank
from tests.fitting_up import MANY_GUIDES, distances, formed_pieces, gaps, parted
from tests.judges import normal
from tests.openings import ellipse, oval, rect

WITHIN = 0.05
_UNFOLDED = 2e-3
"""Radians. A collar that would turn less than this from its wall is given no fold, and so may lean by as much."""
_FROM_INSIDE = {"inside": 0, "middle": 0.5, "outside": 1}


@dataclass
class Asked:
    kind: str
    sections: list
    sizes: dict
    openings: list
    """Each with its end, 0 or 1, and a point on the side where its wall is."""
    options: dict = field(default_factory=dict)


def _size(rng, low, high):
    return int(rng.integers(low, high))


def _section(rng, kinds, a, b):
    makers = {"round": lambda: ellipse(a, a), "rect": lambda: rect(a, b), "oval": lambda: oval(a, b)}
    makers |= {"ellipse": lambda: ellipse(a, b), "rounded": lambda: rect(a, b, min(a, b) // 4)}
    return makers[kinds if isinstance(kinds, str) else rng.choice(kinds)]()


def _ducts(rng, kinds):
    kind, a, b = str(rng.choice(kinds)), _size(rng, 150, 500), _size(rng, 150, 400)
    first = _section(rng, kind, a, b)
    reduces = rng.random() < 0.4
    return first, _section(rng, kind, a - _size(rng, 10, 60), b - _size(rng, 0, 50)) if reduces else first, a


def _elbow(rng, kind="elbow", kinds=("round", "round", "rect", "oval", "ellipse", "rounded")):
    first, last, width = _ducts(rng, kinds)
    radius, angle = width * _size(rng, 8, 20) // 10, _size(rng, 30, 121)
    sizes = {"radius": radius, "angle": angle, "to": last.source} | (
        {"gores": _size(rng, 2, 6)} if kind == "elbow" else {}
    )
    if last is first:
        del sizes["to"]
    cos, sin = math.cos(math.radians(angle)), math.sin(math.radians(angle))
    end = np.array([radius * (1 - cos), 0, radius * sin])
    return Asked(kind, [first], sizes, [(first, 0, (0, 0, 1)), (last.at(*end, 0, angle, 0), 1, end - (sin, 0, cos))])


def _radius_elbow(rng):
    return _elbow(rng, "radius-elbow", ["rect"])


def _offset(rng):
    first, last, width = _ducts(rng, ("round", "rect", "rect", "oval"))
    length, shift = width * _size(rng, 15, 30) // 10, _size(rng, 40, width) * int(rng.choice([-1, 1]))
    sizes = {"length": length, "shift": shift} | ({} if last is first else {"to": last.source})
    return Asked("offset", [first], sizes, [(first, 0, (0, 0, 1)), (last.at(shift, 0, length), 1, (0, 0, 0))])


def _branch(rng):
    size, is_round, angle = _size(rng, 250, 600), rng.random() < 0.7, int(rng.choice([90, _size(rng, 35, 135)]))
    main, kind = ellipse(size, size) if is_round else rect(size, size), str(rng.choice(["round", "round", "rect"]))
    is_equal = is_round and kind == "round" and rng.random() < 0.25
    width = size if is_equal else size * _size(rng, 30, 70) // 100
    shift = 0 if is_equal or rng.random() < 0.5 else _size(rng, 0, (size - width) // 3)
    head = _section(rng, kind, *[width - _size(rng, 10, 40) * (not is_equal and rng.random() < 0.3)] * 2)
    sizes = {"angle": angle, "length": 2 * size, "main_length": 4 * size, "shift": shift, "to": head.source}
    turn = np.array([[0, 1, 0], [0, 0, 1], [1, 0, 0]])
    ends = [(type(main)("", main.points @ turn + (way * 2 * size, 0, 0), None), 0, (0, 0, 0)) for way in (-1, 1)]
    return Asked("branch", [main, _section(rng, kind, width, width)], sizes, [*ends, (head, 1, None)])


def _breeches(rng):
    kind, a, b = str(rng.choice(["round", "round", "rect"])), _size(rng, 350, 600), _size(rng, 300, 450)
    sizes = [_size(rng, 150, 250)] * 2 if rng.random() < 0.5 else [_size(rng, 150, 250) for _ in range(2)]
    legs, height, spread = [_section(rng, kind, s, s) for s in sizes], _size(rng, 300, 500), _size(rng, 300, 450)
    base = _section(rng, kind, a, b)
    outlets = [(leg.at(way * spread / 2, 0, height), 1, (0, 0, 0)) for leg, way in zip(legs, (1, -1), strict=True)]
    return Asked("breeches", [base, *legs], {"height": height, "spread": spread}, [(base, 0, (0, 0, 1)), *outlets])


def random_fitting(seed):
    rng = np.random.default_rng(seed)
    asked = (_elbow, _radius_elbow, _offset, _branch, _breeches)[seed % 5](rng)
    asked.options = {
        "thickness": float(rng.choice([0.6, 1, 2, 3, 5])),
        "dimension": str(rng.choice(["inside", "middle", "outside"])),
        "collar": tuple(_size(rng, 30, 60) * (rng.random(2) < 0.35)),
        "flange": tuple(_size(rng, 25, 40) * (rng.random(2) < 0.2)),
        "pieces": 1 + (rng.random() < 0.2),
    }
    return asked


def made(asked):
    # Guides that fan out must be finer, and so must those that a flange hangs on.
    is_warped = asked.kind == "radius-elbow" or (asked.kind in ("elbow", "offset") and "to" in asked.sizes)
    has_tabs = asked.kind == "offset" and asked.sections[0].source.startswith("rect")
    has_tabs = has_tabs and any((*asked.options["collar"], *asked.options["flange"]))
    options = asked.sizes | asked.options | {"segments": MANY_GUIDES * (4 if has_tabs else 3 if is_warped else 1)}
    return fitting(asked.kind, *(section.source for section in asked.sections), **options)


def _placed_head(asked, report):
    """The hole is centered on the main, which slides the branch along X. All else about its place is asked for."""
    sizes, head = asked.sizes, asked.openings[-1][0]
    cos, sin = math.cos(math.radians(sizes["angle"])), math.sin(math.radians(sizes["angle"]))
    walls = [piece for piece in report["pieces"] if (piece["part"], piece["role"]) == (1, "wall")]
    corners = np.concatenate([panel["formed"] for piece in walls for panel in piece["panels"]])
    along, across = corners @ (cos, 0, sin), corners @ (sin, 0, -cos)
    across_head = across[along > along.max() - asked.options["thickness"]]
    foot = np.array([(across_head.min() + across_head.max()) / 2 / sin, sizes["shift"], 0])
    return head.at(*foot + sizes["length"] * np.array([cos, 0, sin]), 0, 90 - sizes["angle"], 0), 1, foot


def _rims(asked, report, inset=0):
    """Each opening; then the end of its collar, and the edge of its flange."""
    for opening, end, behind in asked.openings:
        if behind is None:
            opening, end, behind = _placed_head(asked, report)
        points, collar, flange = opening.points, asked.options["collar"][end], asked.options["flange"][end]
        outward = normal(points) / np.linalg.norm(normal(points))
        outward *= np.sign(outward @ (points[0] - behind))
        axes = np.linalg.svd(points - points[0], False)[2][:2]
        outline = shapely.Polygon((points - points[0]) @ axes.T)
        bore, edge = (
            shapely.get_coordinates(outline.buffer(by, join_style="mitre").exterior) @ axes + points[0]
            if by
            else points
            for by in (-inset, flange or -inset)
        )
        yield bore, bore + collar * outward, edge + collar * outward


def misses(asked, pieces, report):
    """The worst gap at any edge, and the worst miss of a tab's free edge."""
    face, inset = asked.options["dimension"], 0
    if any(part["name"] in ("Cheek", "Side") for part in report["parts"]):  # They meet on the inside.
        face, inset = "inside", asked.options["thickness"] * _FROM_INSIDE[face]
    rims = list(_rims(asked, report, inset))
    openings, free_edges = parted([path for rim in rims for path in rim]), parted([rim[2] for rim in rims])
    walls = [piece for piece in pieces if piece.piece["role"] != "flange"]
    worst = [np.minimum(gap, distances(points, openings)) for points, gap in gaps(walls, face)]
    if asked.kind == "branch":
        worst = _with_seat(asked, walls, worst)
    for ring in (piece for piece in pieces if piece.piece["role"] == "flange"):
        loops = [np.concatenate(ring.edges(side)) for side in ("inside", "middle", "outside")]
        worst.append(np.min([distances(loop, openings) for loop in loops], axis=0))
    tab_misses = [0.0]
    for from_wall_only, leeway in ((True, 0), (False, _UNFOLDED * max(asked.options["collar"]))):
        if len(tabs := np.concatenate([piece.tab_edges(face, from_wall_only) for piece in pieces])):
            tab_misses.append(distances(tabs, free_edges).max() - leeway)
    return np.concatenate(worst).max(), max(tab_misses)


def _with_seat(asked, walls, worst):
    """A branch's inside stands on its main's outside, and round the hole there."""
    size, options = np.ptp(asked.sections[0].points[:, 0]), asked.options
    outside = size / 2 + options["thickness"] * (1 - _FROM_INSIDE[options["dimension"]])
    branch, main = ([wall for wall in walls if wall.piece["part"] == part] for part in (1, 2))
    seats = []
    for own, face, others, other_face in ((branch, "inside", main, "outside"), (main, "outside", branch, "inside")):
        points = np.concatenate([loop for piece in own for loop in piece.edges(face)])
        points = points[np.isfinite(points[:, 0])]
        from_axis = np.linalg.norm(points[:, 1:], 2 if asked.sections[0].source.startswith("round") else np.inf, axis=1)
        apart = distances(
            points, parted([loop for piece in others for loop in piece.edges(other_face, near_bends=True)])
        )
        seats.append(np.maximum(np.abs(from_axis - outside), apart))
    worst, seats = np.concatenate(worst), np.concatenate(seats)
    return [np.minimum(worst[: len(seats)], seats), worst[len(seats) :]]


def assert_the_product_folds_as_the_brake_does(result, pieces):
    """The one judge that looks inside a result: its panels and tabs fill each blank, and fold to the same place."""
    for piece, formed in zip(result.pieces, pieces, strict=True):
        blank = formed.brake.metal
        panels = piece.tree.panels
        polygons = [panels.points[loop] for loop in panels.loops if len(loop) > 2] + [
            t.polygon for t in piece.curved_tabs
        ]
        areas = shapely.area(shapely.intersection(blank, shapely.make_valid(list(map(shapely.Polygon, polygons)))))
        assert sum(areas) == pytest.approx(blank.area, abs=0.01 * blank.length)

        mesh = mesh_blank(piece.tree, (), piece.cutouts, can_curl=True)
        flat, owners = (values[:: 1 + len(values) // 300] for values in (mesh.flat, mesh.point_panels))
        wanted = fold(piece.tree).place(flat, owners)
        if (is_plain := formed.is_plain(flat)).any():
            apart = np.linalg.norm(formed.in_part(flat[is_plain], "middle") - wanted[is_plain], axis=1)
            assert np.median(apart) < WITHIN


def assert_goes_together(asked):
    result = made(asked)
    pieces = formed_pieces(result)
    assert max(misses(asked, pieces, result.report())) < WITHIN
    blanks = [piece.brake.metal for piece in pieces]
    assert all(blank.is_valid for blank in blanks)
    assert not any(one.intersects(other) for one, other in itertools.combinations(blanks, 2))
    assert_the_product_folds_as_the_brake_does(result, pieces)


@pytest.mark.parametrize("seed", range(200))
def test_random_fittings_go_together(seed):
    assert_goes_together(random_fitting(seed))


@pytest.mark.parametrize("seed", range(5))
def test_the_judge_sees_a_blank_for_other_sheet(seed):
    asked = random_fitting(seed)
    asked.options |= {"thickness": 3, "dimension": "inside"}
    result = made(asked)
    asked.options["dimension"] = "middle"
    assert max(misses(asked, formed_pieces(result), result.report())) > 1
