import itertools
import re
import subprocess
from xml.etree import ElementTree

import numpy as np
import pytest
import shapely
import svgelements

from sheet_dev import SheetDevError, develop, fitting
from tests.judges import misfit
from tests.shapes import PAIRS


def poppler(*command):
    done = subprocess.run(command, check=True, capture_output=True, text=True)
    assert done.stderr == ""
    return done.stdout


def page_count(path):
    return int(re.search(r"Pages: +(\d+)", poppler("pdfinfo", path))[1])


def page_text(path, page):
    return poppler("pdftotext", "-layout", "-f", str(page), "-l", str(page), path, "-")


def page_lines(path, page, color):
    """Stroked paths of one color as Poppler draws them, in mm from the top left."""
    picture = path.with_suffix(".svg")
    poppler("pdftocairo", "-svg", "-f", str(page), "-l", str(page), path, picture)
    root = ElementTree.parse(picture).getroot()
    lines = []
    for element in root.iter("{http://www.w3.org/2000/svg}path"):
        stroke = re.search(
            r"stroke.{1,2}rgb\(([\d.]+)%", ElementTree.tostring(element, "unicode").replace("stroke-", "")
        )
        if stroke and round(float(stroke[1]) * 2.55) == color:
            drawn = svgelements.Path(element.get("d")) * svgelements.Matrix(element.get("transform", ""))
            lines.append(np.array([tuple(segment.end) for segment in drawn.segments()]) * 25.4 / 72)
    return lines


@pytest.mark.parametrize(("paper", "size"), [("A4", (210, 297)), ("a3", (297, 420)), ("letter", (215.9, 279.4))])
def test_template_pages_have_a_true_scale_bar_and_join_into_the_blank(tmp_path, paper, size):
    result = develop("rect:200x200", "round:150", height=200, offset=(30, 0))
    (path,) = result.save(tmp_path / "t.pdf", pdf="template", paper=paper)
    points = re.search(r"Page size: +([\d.]+) x ([\d.]+)", poppler("pdfinfo", path)).groups()
    assert sorted(float(side) * 25.4 / 72 for side in points) == pytest.approx(size, abs=0.2)
    index, seen = page_text(path, 1), []
    for page in range(1, page_count(path) + 1):
        gray = page_lines(path, page, 0x44)
        assert np.ptp(gray[-1][:, 0]) == pytest.approx(100, abs=0.1)
        assert "100 mm" in page_text(path, page)
        if page > 1:
            row, column = re.findall(r"\b([A-Z])(\d+)\b", page_text(path, page))[-1]
            assert row + column in index
            # Each page moves on by the distance between its first and its last cross.
            crosses = np.array([line.mean(axis=0) for line in gray if len(line) == 2])
            step = np.ptp(crosses, axis=0) * (int(column) - 1, ord(row) - ord("A"))
            seen += [line + step for line in page_lines(path, page, 0)]
    assert len(seen) > 1
    joined = shapely.MultiLineString([(line - np.concatenate(seen).min(axis=0)) * (1, -1) for line in seen])
    (piece,) = result.report()["pieces"]
    assert (
        shapely.hausdorff_distance(joined, shapely.LinearRing(np.array(piece["outline"]) - (0, piece["size"][1]))) < 0.1
    )


@pytest.mark.parametrize("name", ["square-round", "cone", "star-round"])
def test_the_shop_drawing_has_one_page_a_piece_with_every_figure_clear_of_the_others(tmp_path, name):
    result = develop(*PAIRS[name], thickness=1.5, forming="bent", material="copper", pieces=2, name="Hood 7")
    (path,) = result.save(tmp_path / "d.pdf")
    assert page_count(path) == 2
    for page, piece in enumerate(result.report()["pieces"], 1):
        words = page_text(path, page)
        for wanted in (
            "Hood 7",
            "Copper, 1.5 mm thick",
            "INSIDE FACE UP",
            *(f"{side:.1f} mm" for side in piece["size"]),
        ):
            assert wanted in words
        for b in piece["bends"]:
            assert re.search(
                rf"\b{b['number']} +{b['angle']:.1f}° +{180 - b['angle']:.1f}° +{b['direction']} +{b['length']:.1f}",
                words,
            )
        labels = [shapely.Polygon(box) for box in page_lines(path, page, 255)]
        assert len(labels) == len(piece["bends"])
        assert not any(a.intersects(b) for a, b in itertools.combinations(labels, 2))


def test_a_long_bend_table_goes_on_to_further_pages(tmp_path):
    (path,) = develop("round:800", "round:500", height=400, segments=200).save(tmp_path / "d.pdf")
    assert page_count(path) == 3
    assert re.search(r"\b200 +1\.\d°", page_text(path, 3))


def test_a_template_of_too_many_pages_is_refused(tmp_path):
    with pytest.raises(SheetDevError, match="limit is 500"):
        develop("round:9000", "round:5000", height=4000).save(tmp_path / "t.pdf", pdf="template")


def table_rows(path):
    """The figures after each line's number and angles, in the table's order."""
    rows = re.findall(
        r"(?:Seam|-|\d+ +(?:roll +R\d+|[\d.]+° +[\d.]+°) +(?:up|down))((?: +\d+\.\d(?![\d°]))+)", page_text(path, 1)
    )
    return [list(map(float, row.split())) for row in rows[::2] + rows[1::2]]


def test_the_blank_can_be_struck_from_the_drawing_s_triangles(tmp_path):
    result = develop("rect:300x200", "round:150", height=200, offset=(40, 10), segments=8)
    rows = table_rows(result.save(tmp_path / "d.pdf")[0])

    def struck(one, radius, other, other_radius):
        """Where two arcs cross, on the left from the first center to the second."""
        apart = abs(other - one)
        along = (radius**2 - other_radius**2 + apart**2) / 2 / apart
        return one + (other - one) / apart * (along + 1j * max(radius**2 - along**2, 0) ** 0.5)

    lines = [(0j, rows[0][0] * 1j)]
    for length, step_a, step_b, diagonal in rows[1:]:
        a, b = lines[-1]
        far = struck(a, diagonal, b, step_b) if step_b else b
        lines.append((struck(a, step_a, far, length) if step_a else a, far))
    (piece,) = result.report()["pieces"]
    true = [piece["seams"][0], *((bend["start"], bend["end"]) for bend in piece["bends"]), piece["seams"][1]]
    marked = np.ravel(lines)
    assert (
        misfit(
            np.column_stack([marked.real, marked.imag, 0 * marked.real]),
            np.pad(np.reshape(true, (-1, 2)), ((0, 0), (0, 1))),
        )
        < 1
    )


def test_a_branch_has_the_published_ordinates(tmp_path):
    result = fitting("branch", "round:114", "round:88", angle=45, segments=16)
    _, along, down, up = np.array(table_rows(result.save(tmp_path / "d.pdf")[0])).T
    assert along == pytest.approx(np.arange(17) * 88 * np.pi / 16, abs=0.06)
    assert (down + up - down[0])[:9] == pytest.approx([0, 6.95, 25.95, 51.27, 73.37, 84.94, 88.18, 88.25, 88], abs=0.11)


@pytest.mark.parametrize("face", ["inside", "outside"])
def test_the_points_of_a_main_s_hole_lie_on_the_branch(tmp_path, face):
    result = fitting("branch", "round:400", "round:250", main_length=900, length=400)
    words = page_text(result.save(tmp_path / "d.pdf", face=face)[0], 3)
    x, y = np.array(re.findall(r"\b1\.\d+ +(\d+\.\d) +(\d+\.\d)\b", words), float).T
    across, along = 200 * np.sin(x / 200), y - 450  # The seam is opposite the hole.
    assert np.hypot(across, along) == pytest.approx(125, abs=0.1)
    assert np.diff(np.sort(np.arctan2(across, along))).max() < np.radians(25)


def test_round_holes_are_given_by_their_centers_and_stitches_not_at_all(tmp_path):
    sizes = {"height": 12, "flange": (0, 2), "bolts": 4, "bolt_circle": 12.5, "bolt_hole": 0.375}
    result = develop("rect:16x16", "round:10", units="in", thickness=0.06, stitch=True, **sizes)
    (path,) = result.save(tmp_path / "d.pdf")
    assert page_count(path) == 3
    bolts = np.array(re.findall(r"(-?\d\.\d+) +(-?\d\.\d+) +3/8", page_text(path, 3)), float) @ (1, 1j)
    assert np.sort(np.abs(bolts - bolts[0])) == pytest.approx([0, 12.5 / 2**0.5, 12.5 / 2**0.5, 12.5], abs=0.002)
    assert bolts.mean() == pytest.approx(0, abs=0.001)
    assert re.search(r" 0 +0 +10\b", page_text(path, 3))


def test_a_template_that_fits_only_askew_is_turned_onto_one_page(tmp_path):
    result = develop("rect:400x400", "round:250", height=300)
    (path,) = result.save(tmp_path / "t.pdf", pdf="template", paper="A0")
    (piece,), drawn = result.report()["pieces"], page_lines(path, 1, 0)[0]
    assert piece["size"][0] > 1169 > np.ptp(drawn[:, 0])
    assert page_count(path) == 1
    assert shapely.Polygon(drawn).area == pytest.approx(shapely.Polygon(piece["outline"]).area, rel=1e-4)


@pytest.mark.parametrize(
    ("make", "sizes"),
    [
        (lambda: develop("rect:520x410", "round:315", height=355, offset=(67, -43)), "520 410 Ø315 355 67 43"),
        (lambda: develop("rect:520x410@9,9,9,90,0,0", "round:315@76,-346,-34,90,0,0"), "520 410 Ø315 355 67 43"),
        (lambda: fitting("elbow", "round:315", radius=477, angle=63, to="round:255"), "Ø315 Ø255 R477 63°"),
    ],
)
def test_the_formed_part_is_dimensioned(tmp_path, make, sizes):
    (path,) = make().save(tmp_path / "d.pdf")
    words = poppler("pdftotext", "-raw", "-l", "1", "-x", "560", "-y", "0", "-W", "300", "-H", "450", path, "-")
    assert [size for size in sizes.split() if size not in "".join(words.split())] == []


@pytest.mark.parametrize(
    ("paper", "size"), [("A0", (1189, 841)), ("arch e", (1219.2, 914.4)), ("36x80in", (2032, 914.4))]
)
def test_a_plotter_prints_a_template_in_one_piece(tmp_path, paper, size):
    result = develop("rect:300x300", "round:200", height=250)
    (path,) = result.save(tmp_path / "t.pdf", pdf="template", paper=paper)
    points = re.search(r"Page size: +([\d.]+) x ([\d.]+)", poppler("pdfinfo", path)).groups()
    assert [float(side) * 25.4 / 72 for side in points] == pytest.approx(size, abs=0.2)
    assert page_count(path) == 1
    assert np.ptp(page_lines(path, 1, 0)[0], axis=0) == pytest.approx(result.report()["pieces"][0]["size"], abs=0.1)
