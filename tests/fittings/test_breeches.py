"""Breeches on every kind of base. Their legs may cross, touch or share a flat side, and must still go together."""

import numpy as np
import pytest
import shapely

from sheet_dev import SheetDevError, fitting
from tests.fitting_up import formed_pieces
from tests.fittings.test_fit_up import Asked, assert_goes_together, made, misses, random_fitting
from tests.openings import ellipse, oval, rect

OVAL_BASES = [(width, depth) for width in (400, 500, 600, 700, 800, 900, 1000) for depth in (250, 300)]


def lopsidedness(piece):
    """How far the blank lies from its mirror image, in the line halfway between its seams."""
    outline = shapely.LinearRing(piece["outline"])
    one, other = np.mean(piece["seams"], axis=1)
    across = (other - one) / np.linalg.norm(other - one)
    points = shapely.get_coordinates(shapely.segmentize(outline, 1))
    mirrored = points - 2 * np.outer((points - (one + other) / 2) @ across, across)
    return shapely.distance(shapely.points(mirrored), outline).max()


def longest_needle(piece):
    """How far any metal stands out that is under 0.5 mm wide."""
    blank = shapely.Polygon(piece["outline"])
    body = blank.buffer(-0.25).buffer(0.25)
    return shapely.distance(shapely.points(piece["outline"]), body).max()


@pytest.mark.parametrize("forming", ["rolled", "bent"])
@pytest.mark.parametrize(("width", "depth"), OVAL_BASES)
def test_equal_legs_on_an_oval_base_are_symmetric_and_have_no_needle(width, depth, forming):
    sizes = {"height": 500, "spread": 500, "thickness": 1, "forming": forming}
    one, other = fitting("breeches", f"oval:{width}x{depth}", "round:300", **sizes).report()["pieces"]
    assert one["area"] == pytest.approx(other["area"], rel=1e-6)
    assert lopsidedness(one) < 0.02
    assert longest_needle(one) < 2


def test_a_leg_on_an_oval_base_has_the_area_of_its_closed_form():
    """Two half cylinders lean from the base's ends to the outlet, with a flat triangle on each side between them."""
    turns = np.linspace(-np.pi / 2, np.pi / 2, 20001)
    x, y = 150 * np.cos(turns), 150 * np.sin(turns)
    outer = np.hypot(500 * np.hypot(x, y), 100 * x)
    # The inner half runs 400 sideways, and only what lies past the plane between the legs is kept.
    inner = np.hypot(500 * np.hypot(x, y), 400 * x) * (250 - x) / 400
    triangle = 300 * 500 / 2 - 150 * (500 * 150 / 400) / 2
    area = (outer + inner).mean() * np.pi + 2 * triangle
    report = fitting("breeches", "oval:600x300", "round:300", height=500, spread=500).report()
    assert [piece["area"] for piece in report["pieces"]] == pytest.approx([area, area], rel=1e-4)


def random_breeches(seed):
    rng = np.random.default_rng(seed)
    width, depth, height, spread = rng.integers((450, 250, 300, 320), (800, 420, 600, 550)).tolist()
    base = (oval(width, depth), rect(width, depth, depth // 5), ellipse(width, depth), rect(width, depth))[seed % 4]
    size, other_size = rng.integers(150, 250, 2).tolist()
    kinds = (lambda a: ellipse(a, a), lambda a: oval(a + 50, a), lambda a: rect(a, a, a // 4))
    kind, other_kind = (kinds[k] for k in rng.integers(3, size=2))
    # Equal legs, legs of one depth whose flat sides lie in one plane, and unequal legs.
    legs = [kind(size), (kind(size), other_kind(size), other_kind(other_size))[seed // 4 % 3]]
    outlets = [(leg.at(way * spread / 2, 0, height), 1, (0, 0, 0)) for leg, way in zip(legs, (1, -1), strict=True)]
    options = {"thickness": float(rng.choice([0.6, 1, 2, 3])), "collar": (0, 0), "flange": (0, 0), "forming": "rolled"}
    options["dimension"] = str(rng.choice(["inside", "middle", "outside"]))
    sizes = {"height": height, "spread": spread}
    return Asked("breeches", [base, *legs], sizes, [(base, 0, (0, 0, 1)), *outlets], options)


@pytest.mark.parametrize("seed", range(24))
def test_random_breeches_on_any_base_go_together(seed):
    assert_goes_together(random_breeches(seed))


@pytest.mark.parametrize("hard_seed", [399, 444, 449, 504, 509, 599, 609, 629, 1169])
def test_unequal_rectangular_legs_meet_where_their_bends_graze_each_other(hard_seed):
    assert_goes_together(random_fitting(hard_seed))


@pytest.mark.parametrize(
    ("hard_seed", "within"),
    [(27, 0.19), (31, 0.1), (47, 0.19), (51, 0.24), (70, 0.11), (91, 0.14), (103, 0.13), (111, 0.09), (119, 0.23)],
)
@pytest.mark.slow
def test_a_rolled_leg_sized_on_its_outside_has_a_small_step_where_its_guides_meet_the_base(hard_seed, within):
    """These miss the 0.05 mm of the others. Each limit is the figure that was measured, so that none can grow."""
    asked = random_breeches(hard_seed)
    result = made(asked)
    assert max(misses(asked, formed_pieces(result), result.report())) < within


@pytest.mark.parametrize("more", [{}, {"collar": 40}, {"collar": 40, "bend_radius": 0.2}])
@pytest.mark.parametrize("thickness", [1, 1.5, 2, 3])
def test_a_leg_that_is_cut_into_the_corner_of_its_base_is_made_in_equal_halves(thickness, more):
    sizes = {"height": 600, "spread": 500, "thickness": thickness, "pieces": 2}
    pieces = fitting("breeches", "rect:600x315", "rect:300x150", "round:200", **sizes, **more).report()["pieces"]
    assert pieces[2]["area"] == pytest.approx(pieces[3]["area"], rel=0.01)
    assert all(shapely.Polygon(piece["outline"]).is_valid for piece in pieces)


@pytest.mark.parametrize(
    ("sections", "sizes"),
    [
        (("round:315", "oval:220x200", "round:150"), {"height": 600, "spread": 500, "forming": "bent"}),
        (("round:400", "oval:300x150", "round:200"), {"height": 400, "spread": 450, "forming": "bent"}),
        (("rect:800x400", "oval:300x150", "round:200"), {"height": 300, "spread": 450, "flange": 30}),
    ],
)
def test_legs_that_graze_each_other_along_the_base_are_whole_and_have_no_whiskers(sections, sizes):
    pieces = fitting("breeches", *sections, thickness=0.8, **sizes).report()["pieces"]
    legs = [piece for piece in pieces if piece["role"] == "wall"]
    assert [longest_needle(leg) < 2 for leg in legs] == [True, True]


@pytest.mark.parametrize("pieces", [2, 3])
def test_both_legs_have_the_same_crotch_though_it_tapers_away(pieces):
    report = fitting(
        "breeches", "round:300", "round:120", height=300, spread=300, pieces=pieces, forming="bent"
    ).report()
    lengths = {1: 0.0, 2: 0.0}
    for piece in report["pieces"]:
        for edge in piece["edges"]:
            if edge["mate"] and report["pieces"][edge["mate"]["piece"] - 1]["part"] != piece["part"]:
                lengths[piece["part"]] += shapely.LineString(edge["points"]).length
    assert lengths[1] == pytest.approx(lengths[2], abs=0.5)
    assert lengths[1] > 300


@pytest.mark.slow
def test_plates_that_a_crotch_shrinks_to_a_point_are_refused_and_do_not_crash():
    options = {"thickness": 10, "dimension": "outside", "forming": "bent", "segments": 12, "plates": True}
    with pytest.raises(SheetDevError, match="swallows"):
        fitting("breeches", "round:500", "rect:250x200", height=250, spread=520, **options)
