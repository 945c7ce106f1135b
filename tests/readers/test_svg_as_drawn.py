"""What we read from an SVG is what librsvg paints."""

import gzip
import io
import subprocess

import numpy as np
import pytest
import shapely
from PIL import Image

from sheet_dev import SheetDevError, section

PAGE = (
    '<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" width="400mm" height="300mm" '
    'viewBox="0 0 800 600">{}</svg>'
)
BIG, SMALL = '<rect id="big" class="a b" x="9" y="9" width="700" height="500"/>', '<circle cx="99" cy="99" r="80"/>'
KITE = '<path d="M10 10 L90 20 L70 80 L20 50Z"/>'
DRAWINGS = {
    "symbol": f'<symbol id="s" viewBox="0 0 100 100">{KITE}</symbol><use href="#s" x="50" width="400" height="300"/>',
    "stretched symbol": f'<symbol id="s" viewBox="0 0 100 100" preserveAspectRatio="none">{KITE}</symbol>'
    '<use xlink:href="#s" width="50%" height="90%"/>',
    "unused symbol": f"<symbol>{BIG}</symbol>{SMALL}",
    "nested": f'<svg x="9" width="500" height="400" viewBox="0 0 100 100" preserveAspectRatio="xMaxYMin">{KITE}</svg>',
    "percent": '<rect x="10%" y="10%" width="50%" height="25%" rx="5%"/>',
    "percent in nested": '<svg width="400" height="200"><circle cx="50%" cy="50%" r="20%"/></svg>',
    "units": '<ellipse cx="4in" cy="7cm" rx="200pt" ry="9pc"/>',
    "specificity": f"{BIG}{SMALL}<style>#big {{display:none}} rect.a {{display:inline}}</style>",
    "important": BIG.replace("/>", ' style="display:none"/>') + "<style>.b {display:inline !important}</style>",
    "descendant": f'<style>g > .a {{visibility:hidden}}</style><g>{BIG}</g><g visibility="hidden"><g/></g>{SMALL}',
    "shown again": f'<g visibility="hidden"><g visibility="visible">{BIG}</g></g>',
    "switch": f'<switch><g systemLanguage="xx">{BIG}</g>{SMALL}{BIG}</switch>',
    "flowed text": f"<flowRoot><flowRegion>{BIG}</flowRegion></flowRoot>{SMALL}",
    "clip that leaves all": f'<clipPath id="c">{BIG}</clipPath><g clip-path="url(#c)">{SMALL}</g>',
    "clip that is the shape": f'<clipPath id="c">{SMALL}</clipPath><g clip-path="url(#c)">{BIG}</g>',
    "empty": f'<path/><path d=""/><rect width="0" height="590"/><polygon points=""/>{SMALL}',
    "unpainted": f'<g fill="none">{BIG}</g>{SMALL}',
    "clear": f'<g opacity="0">{BIG}</g>{SMALL}',
    "marker and pattern": f"<marker>{BIG}</marker><pattern>{BIG}</pattern><mask>{BIG}</mask>{SMALL}",
    "transforms": f'<g transform="translate(300) rotate(20 9 9) skewX(15) scale(4,5)">{KITE}</g>',
    "S after Q": '<path d="M100 300 Q300 0 500 300 S400 580 100 500 T100 300z"/>',
    "arc flags": '<path d="M200 300a150 100 30 10200-50z"/>',
}


@pytest.mark.parametrize("name", DRAWINGS)
def test_the_section_covers_what_librsvg_paints(tmp_path, name):
    (path := tmp_path / "a.svg").write_text(PAGE.format(DRAWINGS[name]))
    picture = subprocess.run(
        ["rsvg-convert", "-d96", "-p96", "-w1600", "-h1200", path], capture_output=True, check=True
    )
    rows, columns = np.nonzero(np.array(Image.open(io.BytesIO(picture.stdout)).convert("RGBA"))[..., 3] > 127)
    painted = np.column_stack([columns, -rows]) / 4
    painted -= (painted.min(axis=0) + painted.max(axis=0)) / 2
    found = shapely.Polygon(section(path).trace[:, :2])
    assert found.area == pytest.approx(len(painted) / 16, rel=0.005)
    assert shapely.contains_xy(found.buffer(0.5), *painted.T).all()


@pytest.mark.parametrize(
    ("content", "feature"),
    [
        (f'<clipPath id="c"><circle r="300"/></clipPath><g clip-path="url(#c)">{BIG}</g>', "cut through by a clip"),
        ('<rect width="calc(9px + 5%)" height="9"/>', "calc"),
        (f'<g style="transform: scale(2); transform-box: fill-box">{SMALL}</g>', "transform-box"),
    ],
)
def test_what_cannot_be_read_is_refused_by_name(tmp_path, content, feature):
    (tmp_path / "a.svg").write_text(PAGE.format(content))
    with pytest.raises(SheetDevError, match=feature):
        section(tmp_path / "a.svg")


def test_a_compressed_file_reads_the_same(tmp_path):
    (tmp_path / "A.SVGZ").write_bytes(gzip.compress(PAGE.format(BIG).encode()))
    assert section(tmp_path / "A.SVGZ").length == pytest.approx(1200)
