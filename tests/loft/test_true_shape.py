import numpy as np
import pytest
import shapely

from sheet_dev import SheetDevError, develop, section
from tests.judges import assert_no_overlap, bends_of, misfit, misfit_when_folded, refolded, worst_stretch
from tests.shapes import ELL, PAIRS, circle, polar


@pytest.mark.parametrize("name", PAIRS)
def test_every_flat_edge_equals_its_formed_edge(name):
    report = develop(*PAIRS[name]).report()
    assert len(report["pieces"]) == 1
    assert worst_stretch(report) < 1e-9 * np.ptp(np.vstack(PAIRS[name]), axis=0).max()


@pytest.mark.parametrize("face", ["inside", "outside"])
@pytest.mark.parametrize("name", PAIRS)
def test_folding_the_blank_as_marked_gives_the_part_and_not_its_mirror_image(name, face):
    assert misfit_when_folded(develop(*PAIRS[name], face=face).report()) < 1e-6


def test_the_judge_tells_an_offset_part_from_its_mirror_image():
    (piece,) = develop("rect:600x400", "round:250", height=300, offset=(150, 60)).report()["pieces"]
    formed = np.concatenate([panel["formed"] for panel in piece["panels"]])
    assert misfit(refolded(piece), formed) < 1e-6
    assert misfit(refolded(piece), formed * (-1, 1, 1)) > 100
    assert {bend["direction"] for bend in piece["bends"]} == {"up"}


@pytest.mark.parametrize("name", PAIRS)
def test_the_blank_lies_in_its_smallest_rectangle(name):
    (piece,) = develop(*PAIRS[name]).report()["pieces"]
    outline = np.array(piece["outline"]) @ (1, 1j)
    turned = outline[:, None] * np.exp(1j * np.linspace(0, np.pi / 2, 3000))
    assert np.prod(piece["size"]) <= (np.ptp(turned.real, axis=0) * np.ptp(turned.imag, axis=0)).min() * (1 + 1e-6)
    assert shapely.Polygon(piece["outline"]).bounds == pytest.approx((0, 0, *piece["size"]))


def test_square_to_round_matches_the_worked_figures():
    report = develop("rect:400x400", "round:300", height=500, segments=12).report()
    assert sorted(round(bend["length"], 3) for bend in bends_of(report)) == [520.133] * 8 + [540.833] * 8
    assert report["area"] == pytest.approx(640_912, abs=0.5)


def test_a_cone_of_32_segments_is_32_quads_also_in_float32_far_away():
    far = [(circle(radius, 32, z) + (50_000, -50_000, 123.4)).astype(np.float32) for radius, z in ((200, 0), (90, 300))]
    for result in (develop("round:400", "round:180", height=300, segments=32), develop(*far)):
        assert [len(face) for face in result.report()["surface"]["faces"]] == [4] * 32


@pytest.mark.parametrize("order", [1, -1])
def test_a_point_gives_a_cone_or_pyramid(order):
    report = develop(*["rect:300x300", "point@0,0,200"][::order]).report()
    assert report["area"] == pytest.approx(4 * 300 * 250 / 2)
    assert [bend["direction"] for bend in bends_of(report)] == ["up"] * 4
    assert misfit_when_folded(report) < 1e-9


@pytest.mark.parametrize("way", [1, -1])
def test_open_rails_give_a_strip_in_either_direction(way):
    arc = np.linspace(0, np.pi / 2, 10)
    report = develop(polar(arc, 200), polar(arc, 200, 150)[::way], open=True).report()
    assert report["pieces"][0]["size"] == pytest.approx([9 * 400 * np.sin(np.pi / 36), 150])
    assert [(round(bend["angle"], 6), bend["direction"]) for bend in bends_of(report)] == [(10, "up")] * 8


def test_rails_that_meet_make_a_pointed_strip():
    x = np.linspace(0, 1000, 9)
    belly = np.sin(x / 1000 * np.pi)
    report = develop(
        np.column_stack([x, 80 * belly, 60 * belly]), np.column_stack([x, 50 * belly, -60 * belly]), open=True
    ).report()
    assert worst_stretch(report) < 1e-6
    assert report["area"] == pytest.approx(np.hypot(30, 120) * belly.sum() * 125, rel=0.03)
    assert_no_overlap(report)


def test_a_chain_gives_parts_in_order_that_share_their_rims():
    result = develop(
        "rect:600x600", "round:400@0,0,300", section(ELL, at=(-100, -100, 700)), "point@0,0,900", thickness=2
    )
    report = result.report()
    assert [piece["part"] for piece in report["pieces"]] == [1, 2, 3]
    # Each part's named face ends on the very same polygon.
    surfaces = [strip.surface for strip in result.loft.strips]
    for one, other, count in zip(surfaces, surfaces[1:], (24, 6), strict=False):
        assert len({*map(tuple, one.second.points)} & {*map(tuple, other.first.points)}) == len(one.second) >= count
    assert_no_overlap(report)


def test_placing_options_step_along_a_chain():
    vertices = np.array(develop(*["round:200"] * 3, height=100).report()["surface"]["vertices"])
    assert set(vertices[:, 2]) == {0, 100, 200}


def test_one_open_and_one_closed_section_is_refused_with_the_gap():
    with pytest.raises(
        SheetDevError, match="'round:200' is closed but the second section is open, with a gap of 250 mm"
    ):
        develop("round:200", section(ELL + (0, 0, 200), open=True))
