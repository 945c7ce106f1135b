"""Nests are judged by shapely, against blanks that are made one at a time."""

import csv
import io
import itertools
import math
from collections import Counter
from dataclasses import replace

import ezdxf
import ezdxf.path
import numpy as np
import pytest
import shapely

import sheet_dev
from sheet_dev import SheetDevError, job
from sheet_dev.nesting.check import check_nest
from tests.judges import misfit
from tests.shapes import FIXTURES
from tests.writers.test_pdf import page_count, page_text

QUICK = {"effort": 0.02}
CONE = {"name": "Cone", "first": "round:300", "second": "round:200", "height": 200, "thickness": 1}


def random_job(seed):
    rng, rows = np.random.default_rng(seed), []
    for k in range(rng.integers(2, 6)):
        a, b = (int(size) for size in rng.integers(100, 260, 2))
        kinds = [
            {"first": f"rect:{a}x{b}", "second": f"round:{b}", "height": a, "offset": (a // 4, 20), "pieces": 2},
            {"first": f"round:{a}", "second": "point", "height": b, "offset": (30, 0), "face": "outside"},
            {"fitting": "elbow", "first": f"round:{a}", "gores": 3, "flange": (25, 0), "bolts": 4},
            {"fitting": "branch", "first": f"round:{a}", "second": "round:80", "angle": 60},
            {"fitting": "radius-elbow", "first": f"rect:{a}x{b}", "joint": "pittsburgh"},
        ]
        metal = {
            "thickness": float(rng.choice([0.8, 0.8, 1.5])),
            "material": str(rng.choice(["steel"] * 3 + ["copper"])),
        }
        rows.append({"name": f"Part {k}", "quantity": int(rng.integers(1, 5)), **kinds[rng.integers(5)], **metal})
    stock = (
        {"coil": int(rng.integers(900, 1300))} if seed % 3 == 0 else {"sheet": (int(rng.integers(1200, 2000)), 1000)}
    )
    return rows, stock | {
        "spacing": int(rng.integers(0, 12)),
        "margin": int(rng.integers(0, 15)),
        "grain": seed % 4 == 0,
    }


def alone(row):
    options = {key: value for key, value in row.items() if key not in ("quantity", "fitting", "first", "second")}
    sections = [row[key] for key in ("first", "second") if key in row]
    made = (
        sheet_dev.fitting(row["fitting"], *sections, **options)
        if "fitting" in row
        else sheet_dev.develop(*sections, **options)
    )
    return made.report()["pieces"]


def assert_lies_clear(report, spacing, margin):
    for sheet in report["sheets"]:
        blanks = [shapely.Polygon(each["outline"]) for each in sheet["placed"]]
        within = shapely.box(margin, margin, sheet["size"][0] - margin, sheet["size"][1] - margin).buffer(1e-5)
        assert all(within.contains(blank) for blank in blanks)
        assert all(a.distance(b) >= spacing and not a.intersects(b) for a, b in itertools.combinations(blanks, 2))


def _from_above(points):
    """With a point above the sheet, so that turning a blank over cannot pass for a rigid move."""
    return np.vstack([np.pad(points, ((0, 0), (0, 1))), [*np.mean(points, axis=0), 1e4]])


@pytest.mark.parametrize("seed", range(12))
def test_random_jobs(seed, tmp_path):
    rows, options = random_job(seed)
    nest = job(rows, **options, **QUICK)
    report, pieces, by_name = (
        nest.report(),
        {row["name"]: alone(row) for row in rows},
        {row["name"]: row for row in rows},
    )
    placed = [(sheet, each) for sheet in report["sheets"] for each in sheet["placed"]]
    wanted = {(row["name"], piece["number"]): row["quantity"] for row in rows for piece in pieces[row["name"]]}
    assert Counter((each["name"], each["piece"]) for _, each in placed) == wanted
    assert_lies_clear(report, options["spacing"], options["margin"])
    for sheet, each in placed:
        own, row = pieces[each["name"]][each["piece"] - 1], by_name[each["name"]]
        there, here = (np.concatenate([piece["outline"], *piece["holes"]]) for piece in (each, own))
        assert misfit(_from_above(here), _from_above(there)) < 1e-6
        assert sheet["material"] == {"name": row["material"], "thickness": row["thickness"]}
        if options["grain"]:
            assert np.ptp(each["outline"], axis=0) == pytest.approx(sorted(own["size"])[::-1])

    for path, sheet in zip(nest.save(tmp_path / "n.dxf"), report["sheets"], strict=True):
        model = ezdxf.readfile(path).modelspace()
        cuts = [
            shapely.Polygon([p.vec2 for p in ezdxf.path.make_path(e).flattening(0.002)])
            for e in model.query('*[layer=="CUT"]')
        ]
        loops = [hole for each in sheet["placed"] for hole in each["holes"]] + [
            each["outline"] for each in sheet["placed"]
        ]
        for cut, loop in zip(cuts, loops, strict=True):  # All holes come before any outline.
            assert shapely.distance(shapely.points(loop), cut.exterior).max() < 0.15
        marks = {(e.dxf.text, shapely.Point(e.dxf.align_point.vec2)) for e in model.query("TEXT")}
        for each in sheet["placed"]:
            metal, words = shapely.Polygon(each["outline"], each["holes"]), f"{each['name']} {each['piece']}/"
            assert sum(text.startswith(words) and metal.contains(at) for text, at in marks) == 1


@pytest.mark.slow
def test_the_sample_job_at_default_effort():
    on_coil, on_sheets = (
        job(FIXTURES / "job.csv", spacing=5, **stock).report() for stock in ({"coil": 1250}, {"sheet": "2500x1250"})
    )
    assert (len(on_coil["sheets"][0]["placed"]), on_coil["area"]) == (26, pytest.approx(6.2e6, rel=0.005))
    assert on_coil["sheets"][0]["size"][0] <= 6750
    assert [sheet["size"] for sheet in on_sheets["sheets"]] == [[2500, 1250]] * 3
    last = on_sheets["sheets"][-1]
    assert max(x for each in last["placed"] for x, _ in each["outline"]) < last["used_length"] < 2400


def test_the_same_job_gives_the_same_files(tmp_path):
    rows, options = random_job(1)
    names = [tmp_path / f"n.{extension}" for extension in ("svg", "dxf", "pdf", "csv", "json")]
    one, other = ([path.read_bytes() for path in job(rows, **options, **QUICK).save(*names)] for _ in range(2))
    assert one == other


@pytest.mark.parametrize("stock", [{"coil": 1000}, {"sheet": (2000, 1000)}])
def test_blanks_of_just_the_width_and_those_too_big(stock):
    duct = {"name": "Duct", "first": "rect:100x150", "second": "rect:100x150", "height": 1000, "quantity": 3}
    pipe = {"name": "Pipe", "first": "rect:400x400", "second": "rect:400x400", "height": 1000}
    big = {"name": "Big", "first": "round:1500", "second": "round:900", "height": 600}
    nest = job([duct, pipe, big], margin=0, **stock, **QUICK)
    assert_lies_clear(nest.report(), 5, 0)
    counts = Counter(piece["name"] for piece in nest.report()["pieces"])
    assert (counts["Duct"], counts["Pipe"], counts["Big"] > 1) == (1, 1, True)
    assert [warning[:15] for warning in nest.warnings] == ["Big: Split into"]


@pytest.mark.slow
def test_a_long_coil_and_many_like_sheets():
    for stock in ({"coil": 1250}, {}):
        report = job([CONE | {"quantity": 100}], **stock, effort=0.1).report()
        assert sum(len(sheet["placed"]) for sheet in report["sheets"]) == 100
        assert_lies_clear(report, 5, 5)
        rectangles = 100 * math.prod(np.add(report["pieces"][0]["size"], 5))
        assert 1250 * sum(sheet["used_length"] for sheet in report["sheets"]) < 1.1 * rectangles


def test_our_own_check_refuses_a_bad_nest():
    nest = job([CONE | {"quantity": 2}], **QUICK)
    (sheet,), (one, other) = nest.sheets, nest.sheets[0].placed
    wider = replace(sheet.nesting, spacing=30, margin=5)
    for fault, bad in {
        "too near": replace(sheet, nesting=wider),
        "too near Cone": replace(sheet, placed=(one, one)),
        "over the margin": replace(sheet, placed=(one, replace(other, shift=other.shift + (0, 1250)))),
        "every blank": replace(sheet, placed=(one,)),
    }.items():
        with pytest.raises(SheetDevError, match=fault):
            check_nest(replace(nest, sheets=(bad,)))


def test_the_papers_agree_with_the_nest(tmp_path):
    name = "=1+1 ../Höhe <b>"
    nest = job([CONE | {"quantity": 3, "name": name}, CONE | {"pieces": 2, "thickness": 2}], name="Level 2", **QUICK)
    *sheets, pdf, table = nest.save(tmp_path / "n.svg", tmp_path / "j.pdf", tmp_path / "j.csv")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["j.csv", "j.pdf", "n-1.svg", "n-2.svg"]
    assert (
        'width="2500mm" height="1250mm"' in sheets[0].read_text(),
        sheets[0].read_text().count("&lt;b&gt; 1/1"),
    ) == (True, 3)
    report, pages = nest.report(), [page_text(pdf, page) for page in range(1, page_count(pdf) + 1)]
    metal = [shapely.Polygon(each["outline"]) for sheet in report["sheets"] for each in sheet["placed"]]
    mass = 7850e-9 * (sum(blank.area for blank in metal[:3]) + 2 * sum(blank.area for blank in metal[3:]))
    cut = sum(blank.length for blank in metal)
    assert (report["mass"], report["cut_length"]) == pytest.approx((mass, cut))
    assert f"5 blanks on 2 sheets: {mass:.4g} kg, {cut / 1000:.1f} m of cut" in pages[0]
    assert ["Sheet 1" in pages[1], "Sheet 2" in pages[2], "Make 3" in pages[3], len(pages)] == [True] * 3 + [6]
    rows = list(csv.DictReader(io.StringIO(table.read_text("utf-8-sig"))))
    assert [(row["name"], row["quantity"]) for row in rows] == [(f"'{name}", "3"), ("Cone", "1"), ("Cone", "1")]
    assert math.isclose(sum(float(row["mass"]) for row in rows), mass, abs_tol=0.002)
