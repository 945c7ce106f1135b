"""The shop drawing of a modelled part, as Poppler reads it."""

import re

import numpy as np
import pytest

from sheet_dev import flatten
from sheet_dev.geometry.views import view_axes
from sheet_dev.part.part import BodyFigures
from sheet_dev.writers.drawing.items import Text
from sheet_dev.writers.drawing.palette import SEAM
from sheet_dev.writers.papers.modelled.dimensions import ORDINATE_PITCH, draw_ordinates
from sheet_dev.writers.papers.modelled.formed_views import sheet_of_body
from sheet_dev.writers.papers.modelled.hidden_lines import View
from sheet_dev.writers.papers.shop_drawing import shop_pages
from tests.mesh_files import block, triangles_of
from tests.writers.modelled_parts import angle_with_holes, shell, solid_profile, tray
from tests.writers.test_pdf import page_count, page_text


def pages_of(part, folder, **options):
    (path,) = part.save(folder / "a.pdf", **options)
    return [re.sub(" +", " ", page_text(path, page + 1)) for page in range(page_count(path))]


def test_a_trays_bends_are_located_from_its_edges(tmp_path):
    (page,) = pages_of(tray(), tmp_path)
    deduction = 2 * 5 - np.pi / 2 * (3 + 0.33 * 2)
    rows = re.findall(r"\d 90.0° 90.0° up 3 0.330 [\d.]+ (?:left|bottom) ([\d.]+) (?:right|top) ([\d.]+)", page)
    expected = [(40 - deduction / 2, 40 + side - 1.5 * deduction) for side in (70, 70, 100, 100)]
    assert np.array(sorted(sorted(map(float, row)) for row in rows)) == pytest.approx(np.array(expected), abs=0.006)
    assert all(
        words in page for words in ("171.5 mm", "141.5 mm", "133.62 (", "Formed 100.0 x 70.0 x 40.0 mm, outside")
    )
    assert "Rims" not in page


def test_a_hem_is_named_and_each_bend_has_its_own_radius(tmp_path):
    (page,) = pages_of(flatten(solid_profile([10, (180, 0.5), 60, (-90, 3), 30], 1)), tmp_path)
    assert re.search(r"180.0° hem (up|down) 0.5 0.325", page)
    assert re.search(r"90.0° 90.0° (up|down) 3 0.444", page)
    assert "1 hem" in page


def test_the_hooks_of_a_lock_are_not_called_hems(tmp_path):
    turns = np.arange(32) * np.pi / 16
    vertices = [(80 * np.cos(turn), 80 * np.sin(turn), z) for z in (0, 100) for turn in turns]
    faces = [(k, (k + 1) % 32, (k + 1) % 32 + 32, k + 32) for k in range(32)]
    words = "".join(pages_of(flatten((vertices, faces), thickness=1, joint="grooved"), tmp_path))
    assert ("180.0°" in words, "hem" in words) == (True, False)


def test_a_part_that_stands_askew_is_given_no_formed_size(tmp_path):
    vertices, faces = solid_profile([60, (90, 3), 30], 1)
    (page,) = pages_of(flatten((vertices @ view_axes(0.5), faces)), tmp_path)
    assert re.findall(r"(Blank|Formed) \d", page) == ["Blank"]


def test_holes_are_located_from_the_same_edges(tmp_path):
    part = angle_with_holes()
    (x, y), (width, height) = (
        map(float, re.search(r"\d ([\d.]+) ([\d.]+) 20.00", pages_of(part, tmp_path)[1]).groups()),
        part.pieces[0].size,
    )
    assert (min(x, width - x), min(y, height - y)) == pytest.approx((50, 50), abs=0.006)


@pytest.mark.slow
def test_every_bend_of_a_shell_has_its_ends_in_the_table(tmp_path):
    part = shell(90)
    found = re.findall(r"(\d+) [\d.]+° [\d.]+° \w+ 1 0.325 [\d.]+((?: -?[\d.]+){4})", "".join(pages_of(part, tmp_path)))
    lines = {bend.number: line - piece.corner for piece in part.pieces for bend, line in piece.lines}
    assert len(found) == len(lines) > 100
    for number, ends in found:
        assert np.array(ends.split(), float) == pytest.approx(lines[int(number)].ravel(), abs=0.006)


@pytest.mark.slow
def test_a_large_net_is_enlarged_until_every_number_shows():
    part = shell(90)
    for piece in part.pieces:
        texts = [
            item
            for page in shop_pages(part, piece)
            for item in (*page.items, *page.in_window)
            if isinstance(item, Text)
        ]
        seams = {text.text.rstrip(".") for text in texts if text.layer is SEAM}
        assert seams == {str(edge.number) for edge in piece.edges if edge.number}
        assert {text.text for text in texts if text.anchor == 0.5} >= {str(bend.number) for bend in piece.bends}


def test_the_list_of_seams_says_which_pieces_each_joins(tmp_path):
    part = shell(8, plates=True)
    *_, assembly, seams = pages_of(part, tmp_path)
    listed = {
        int(seam): {int(one), int(other)}
        for seam, one, other in re.findall(r"(\d+) (\d+) (\d+) [\d.]+ [\d.]+° butt", seams)
    }
    assert listed == {
        edge.number: {piece.number, edge.mate.piece} for piece in part.pieces for edge in piece.edges if edge.mate
    }
    assert len(listed) == 18
    assert set(re.findall(r"\d+", assembly)) == {str(number) for number in range(1, 13)}


def test_a_box_shows_nine_of_its_twelve_edges():
    corners, faces = block((100, 70, 40))
    vertices, triangles = np.unique(triangles_of(corners, faces).reshape(-1, 3), axis=0, return_inverse=True)
    body, axes = (
        BodyFigures("shell", True, 1, np.ptp(vertices, axis=0), vertices, triangles.reshape(-1, 3)),
        view_axes(0.5),
    )
    lines = View(sheet_of_body(body), axes).draw_sheet()
    expected = 3 * np.linalg.norm(axes[:2], axis=0) @ (100, 70, 40)
    assert np.linalg.norm(lines[:, 1] - lines[:, 0], axis=1).sum() == pytest.approx(expected, rel=0.02)


def test_crowded_ordinates_are_spread_within_their_span():
    points = np.column_stack([[0, 0.2, 0.3, 50, 99, 99.5, 100], np.zeros(7)])
    texts = [
        item for item in draw_ordinates(points, list("abcdefg"), 0, 10, np.array([0, 100])) if isinstance(item, Text)
    ]
    places = np.array([text.box[:, 0].mean() for text in texts])
    assert np.diff(places).min() > ORDINATE_PITCH - 1e-9
    assert places[[0, 3, -1]] == pytest.approx([0, 50, 100], abs=0.5)
