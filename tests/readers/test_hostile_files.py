import gzip
import math
import sys

import ezdxf
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sheet_dev import Section, SheetDevError, develop, section
from tests.shapes import FIXTURES, polar

SVG = '<svg xmlns="http://www.w3.org/2000/svg">{}</svg>'
LAUGHS = "".join(f'<!ENTITY e{k} "{f"&e{k - 1};" * 10}">' for k in range(1, 10))
USES = "".join(f'<g id="g{k}">' + f'<use href="#g{k - 1}"/>' * 10 + "</g>" for k in range(1, 9))


def forbid_loading(monkeypatch):
    """Loading a large DXF is slow, so the refusal must come first."""
    for loader in ("read", "load"):
        monkeypatch.setattr(ezdxf.document.Drawing, loader, lambda *_: pytest.fail("The file was loaded."))


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.dxf", " \n", "is empty"),
        ("a.dxf", SVG.format('<circle r="5"/>'), "holds SVG, not DXF. Rename it to end in .svg"),
        ("a.svg", "0\nSECTION\n2\nENTITIES\n0\nENDSEC\n", "holds DXF, not SVG"),
        ("a.dxf", "AC1032 a drawing", "holds DWG"),
        ("a.dxf", "1,2\n3,4\n", "not a DXF file"),
        ("a.dxf", "0\nSECTION\n2\nENTITIES\n0\nENDSEC\n0\nEOF\n", "has no outline"),
        ("a.svg", SVG.format("<text>hello</text>"), "has no outline"),
        ("a.svg", SVG.format('<circle r="5"/>')[:-9], "cut short"),
        ("a.svg", SVG.format("<g/>" * 200_001), "over 200,000"),
        ("a.dxf", "0\nSECTION\n2\nENTITIES\n" + "0\nLINE\n8\n0\n" * 200_001 + "0\nENDSEC\n", "over 200,000"),
        ("a.svg", SVG.format('<path d="M0,0 H1e308 V9 Z" transform="scale(90)"/>'), "infinite or over"),
        ("a.csv", "1,2\n" * 200_001, "over 200,000"),
        ("a.csv", "x,y\n\n" + "1,2," * 2501, "Row 3 of .* has over 10,000 characters"),
        ("a.svg", "<html/>", "not SVG"),
        ("a.svg", f'<!DOCTYPE svg [<!ENTITY e0 "ha">{LAUGHS}]>' + SVG.format("&e9;"), "XML entities"),
        ("a.svg", '<!DOCTYPE svg [<!ENTITY e SYSTEM "other.txt">]>' + SVG.format("&e;"), "XML entities"),
        ("a.svg", f'<!DOCTYPE svg [<!ENTITY e "{"x" * 5000}">]>' + SVG.format("&e;" * 5000), "XML entities"),
        ("a.svg", SVG.format(f'<circle id="g0" r="5"/>{USES}'), "expands to over 200,000"),
        ("a.svg", SVG.format('<g id="a"><use href="#a"/></g>'), "contain themselves"),
        ("a.svg", SVG.format("<g>" * 5000 + "</g>" * 5000), "nest over 48 deep"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_file_gets_one_message(tmp_path, name, content, message):
    (tmp_path / name).write_text(content)
    with pytest.raises(SheetDevError, match=message):
        section(tmp_path / name)


@pytest.mark.parametrize(
    ("levels", "copies", "grid", "message"),
    [
        (17, 1, 1, "nest over 16 deep"),
        (7, 10, 1, "expands to over"),
        (1, 1, 30000, "expands to over"),
        (0, 1, 1, "contain themselves"),
    ],
)
@pytest.mark.parametrize("form", ["asc", "bin"])
@pytest.mark.parametrize("version", ["R12", "R2010"])
def test_block_bombs_are_refused(tmp_path, monkeypatch, version, form, levels, copies, grid, message):
    if form == "asc" or grid == 1:
        forbid_loading(monkeypatch)
    document = ezdxf.new(version)
    document.blocks.new("b0").add_blockref("b0", (0, 0)) if not levels else document.blocks.new("b0").add_circle(
        (0, 0), 5
    )
    for level in range(1, levels + 1):
        block = document.blocks.new(f"b{level}")
        for _ in range(copies):
            block.add_blockref(f"b{level - 1}", (0, 0)).grid((grid, grid), (1, 1))
    document.modelspace().add_blockref(f"b{levels}", (0, 0))
    document.saveas(tmp_path / "a.dxf", fmt=form)
    with pytest.raises(SheetDevError, match=message):
        section(tmp_path / "a.dxf")


@pytest.mark.parametrize("form", ["asc", "bin"])
def test_a_polylines_points_count_toward_the_limit(tmp_path, monkeypatch, form):
    monkeypatch.setattr("sheet_dev.readers.limits.MAX_ITEMS", 1000)
    for count in (999, 1000):
        document = ezdxf.new(units=4)
        document.modelspace().add_lwpolyline(polar(np.arange(count) * math.tau / count, 10)[:, :2], close=True)
        document.saveas(tmp_path / f"{count}.dxf", fmt=form)
    assert section(tmp_path / "999.dxf").length == pytest.approx(math.tau * 10, rel=1e-5)
    forbid_loading(monkeypatch)
    with pytest.raises(SheetDevError, match="over 1,000"):
        section(tmp_path / "1000.dxf")


def test_a_spreadsheets_empty_rows_do_not_count_toward_the_limit(tmp_path):
    (tmp_path / "a.csv").write_text("0;0\n40;0\n40;30\n" + ";;\n" * 200_001)
    assert section(tmp_path / "a.csv").length == pytest.approx(120)


def test_a_huge_file_is_refused_unread(tmp_path):
    with (tmp_path / "a.csv").open("wb") as stream:
        stream.truncate(50_000_001)
    with pytest.raises(SheetDevError, match="over 50 MB"):
        section(tmp_path / "a.csv")


def test_a_reader_opens_no_other_file(tmp_path):
    other = tmp_path / "other.svg"
    other.write_text(SVG.format('<circle id="c" r="500"/>'))
    links = f'<use href="{other}#c"/><image href="{other}"/><style>@import url({other});</style><circle r="5"/>'
    (tmp_path / "a.svg").write_text(f'<!DOCTYPE svg SYSTEM "{other}">' + SVG.format(links))
    document = ezdxf.new()
    document.add_xref_def(str(other), "outside")
    document.modelspace().add_blockref("outside", (0, 0))
    document.modelspace().add_circle((0, 0), 5)
    document.saveas(tmp_path / "a.dxf")
    opened = []
    sys.addaudithook(
        lambda event, details: event == "open" and str(tmp_path) in str(details[0]) and opened.append(str(details[0]))
    )
    for name in ("a.svg", "a.dxf"):
        section(tmp_path / name, outline=1)
    assert opened == [str(tmp_path / "a.svg"), str(tmp_path / "a.dxf")]


JUNK = [b"", b"\n", b"-", b"nan", b"1e308", b"1e30", b"0", b"99999999", b"\xff", b"\0", b",", b"<", b'"', b" ", b"e"]
EDITS = st.lists(
    st.tuples(st.floats(0, 1), st.sampled_from([0, 0, 1, 2, 5, 40, 10**6]), st.sampled_from(JUNK)),
    min_size=1,
    max_size=4,
)


@pytest.mark.parametrize("name", ["flange.dxf", "flange.svg", "inlet.csv", "selig.dat", "lednicer.dat"])
@settings(max_examples=150)
@given(edits=EDITS)
def test_a_mutated_file_gives_a_section_or_a_refusal(tmp_path, name, edits):
    data = (FIXTURES / name).read_bytes()
    for share, length, junk in edits:
        at = int(share * len(data))
        data = data[:at] + junk + data[at + length :]
    (tmp_path / name).write_bytes(data)
    try:
        outcome = section(tmp_path / name)
        develop(outcome, "point@0,0,100")
    except SheetDevError as refusal:
        outcome = refusal
    assert isinstance(outcome, Section | SheetDevError)


def test_a_svgz_is_limited_by_its_unpacked_size(tmp_path):
    (tmp_path / "a.svgz").write_bytes(gzip.compress(SVG.format(" " * 50_000_000).encode(), 1))
    with pytest.raises(SheetDevError, match="unpacks to over 50 MB"):
        section(tmp_path / "a.svgz")


@pytest.mark.parametrize("tag", ["symbol", "svg", "switch"])
def test_every_kind_of_container_counts_toward_the_limits(tmp_path, tag):
    uses = USES.replace("<g ", f"<{tag} ").replace("</g>", f"</{tag}>")
    for content in (f'<circle id="g0" r="5"/>{uses}<use href="#g8"/>', f"<{tag}>" * 99 + f"</{tag}>" * 99):
        (tmp_path / "a.svg").write_text(SVG.format(content))
        with pytest.raises(SheetDevError, match="over 200,000|over 48 deep"):
            section(tmp_path / "a.svg")


def test_clips_that_clip_each_other_end(tmp_path, monkeypatch):
    monkeypatch.setattr("sheet_dev.readers.limits.MAX_ITEMS", 2000)
    clip = '<clipPath id="c">' + '<rect width="9" height="9" clip-path="url(#c)"/>' * 5 + "</clipPath>"
    (tmp_path / "a.svg").write_text(SVG.format(f'{clip}<circle r="5" clip-path="url(#c)"/>'))
    with pytest.raises(SheetDevError, match="over 2,000"):
        section(tmp_path / "a.svg")


def test_a_hatchs_points_count_toward_the_limit(tmp_path, monkeypatch):
    monkeypatch.setattr("sheet_dev.readers.limits.MAX_ITEMS", 1000)
    document = ezdxf.new(units=4)
    document.blocks.new("b").add_hatch().paths.add_polyline_path(polar(np.arange(300) * math.tau / 300, 10)[:, :2])
    document.paperspace().add_blockref("b", (0, 0)).grid((2, 2), (30, 30))
    document.saveas(tmp_path / "a.dxf")
    with pytest.raises(SheetDevError, match="over 1,000"):
        section(tmp_path / "a.dxf")
