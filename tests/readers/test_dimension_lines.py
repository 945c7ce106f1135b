"""Dimensions that are drawn as plain lines never become part of the outline."""

import re

import ezdxf
import numpy as np
import pytest

from sheet_dev import SheetDevError, develop, job, section
from tests.shapes import FIXTURES

CORNERS = np.array([(0, 0), (400, 0), (400, 300), (0, 300)], float)
SIDES = np.stack([CORNERS, np.roll(CORNERS, -1, axis=0)], axis=1)


def offered_lengths(path):
    """Return the length of each outline that the refusal offers, in its order."""
    with pytest.raises(SheetDevError, match="may be dimensions") as refusal:
        section(path)
    return [section(path, outline=int(n)).length for n in re.findall(r"--outline (\d+)", str(refusal.value))]


def add_tab(space, side, layer, figure=None, depth=100):
    """Draw three lines out from a side, as a dimension and a flange both are."""
    start, end = SIDES[side]
    along = (end - start) / np.linalg.norm(end - start)
    out = depth * np.array([along[1], -along[0]])
    for line in ((start, start + out), (start + out, end + out), (end + out, end)):
        space.add_line(*line, dxfattribs={"layer": layer})
    if figure:
        space.add_text(figure, dxfattribs={"insert": (start + end) / 2 + 1.05 * out - 20 * along})


def drawn(path, draw, layer="A"):
    """Save a 400 x 300 plate with a hole, and whatever `draw` adds."""
    document = ezdxf.new(units=4)
    space = document.modelspace()
    for side in SIDES:
        space.add_line(*side, dxfattribs={"layer": layer})
    space.add_circle((100, 100), 10, dxfattribs={"layer": layer})
    draw(space)
    document.saveas(path)
    return path


def test_a_jw_cad_drawing_offers_the_part_first():
    assert offered_lengths(FIXTURES / "cases/dimension_lines.dxf") == pytest.approx([1400, 1800])


@pytest.mark.parametrize(
    ("layer", "figures"),
    [
        ("Ebene 2", [None]),
        ("7", [None, None, None]),
        ("A", ["400"]),
        ("A", ["400 mm", "300,0"]),
        ("A", ["2000", "1500"]),
        ("B", ["400", "300", "400", "300"]),
    ],
    ids=["own layer", "three sides", "the part's layer", "with units", "at 1:5", "all round"],
)
def test_dimensions_are_known_by_their_layer_or_their_figures(tmp_path, layer, figures):
    def draw(space):
        for side, figure in enumerate(figures):
            add_tab(space, side, layer, figure)

    assert offered_lengths(drawn(tmp_path / "a.dxf", draw)) == pytest.approx([1400, 1400 + 200 * len(figures)])


@pytest.mark.parametrize("figure", ["400 TYP", "400±0.5", "400 +1/-0", "400 I.D.", "W=400", "2x 400", "400 [15.75]"])
def test_a_figure_is_known_with_what_drafters_write_beside_it(tmp_path, figure):
    path = drawn(tmp_path / "a.dxf", lambda space: add_tab(space, 0, "A", figure))
    assert offered_lengths(path) == pytest.approx([1400, 1600])


def test_the_advice_for_one_of_two_drawings_leaves_the_other_as_it_is(tmp_path):
    paths = drawn(tmp_path / "a.dxf", lambda space: None), drawn(tmp_path / "b.dxf", lambda s: add_tab(s, 0, "B"))
    with pytest.raises(SheetDevError, match=r"Give --outline 3 to leave .* write that number as N in --outline 0,N"):
        develop(*paths, height=300)
    sections = develop(*paths, height=300, outline=(0, 3)).report()["sections"]
    assert [each["length"] for each in sections] == pytest.approx([1400, 1400])
    with pytest.raises(SheetDevError, match="Put that in this row's column named outline"):
        job([{"first": str(paths[1]), "second": "round:200", "height": 300}])


@pytest.mark.parametrize(("color", "text"), [("red", ""), ("black", '<text x="200" y="45">400</text>')])
def test_dimensions_in_an_svg(tmp_path, color, text):
    (tmp_path / "a.svg").write_text(
        '<svg xmlns="http://www.w3.org/2000/svg" width="500mm" height="500mm" viewBox="0 0 500 500" fill="none">'
        '<path stroke="black" d="M10 100H410M410 100V400M410 400H10M10 400V100"/>'
        f'<path stroke="{color}" d="M10 100V50H410V100"/>{text}</svg>'
    )
    assert offered_lengths(tmp_path / "a.svg") == pytest.approx([1400, 1500])


@pytest.mark.parametrize(("bend_layer", "flanges"), [("Cut", 1), ("Cut", 4), ("Fold", 4)])
def test_flanges_beyond_bend_lines_belong_to_the_part(tmp_path, bend_layer, flanges):
    def draw(space):
        for side in range(flanges):
            add_tab(space, side, "Cut", figure="90")

    assert section(drawn(tmp_path / "a.dxf", draw, bend_layer)).length == pytest.approx(1400 + 200 * flanges)


def test_a_size_written_beside_the_parts_own_edge_changes_nothing(tmp_path):
    path = drawn(tmp_path / "a.dxf", lambda space: space.add_text("400", dxfattribs={"insert": (190, -15)}))
    assert section(path).length == pytest.approx(1400)


def test_stacked_dimensions_whose_extension_lines_overlap(tmp_path):
    def draw(space):
        add_tab(space, 0, "A", "400")
        for left, right in ((0, 160), (160, 400)):
            for line in (((left, 0), (left, -50)), ((left, -50), (right, -50)), ((right, 0), (right, -50))):
                space.add_line(*line, dxfattribs={"layer": "A"})
            space.add_text(str(right - left), dxfattribs={"insert": ((left + right) / 2, -55)})

    assert offered_lengths(drawn(tmp_path / "a.dxf", draw))[0] == pytest.approx(1400)
