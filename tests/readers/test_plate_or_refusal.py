"""A plate with holes, damaged and decorated at random, gives the plate or a refusal."""

import itertools

import ezdxf
import numpy as np
import pytest
import shapely

from sheet_dev import SheetDevError, section

LAYERS = ["0", "Cut", "Frame", "Border", "DIM", "Title Block", "Outline", "Text"]


def plate_corners(random):
    width, height = [(420, 297), (297, 210), random.uniform(150, 900, 2)][min(random.integers(6), 2)]
    cut = random.uniform(0.08, 0.2) * min(width, height)
    corners = [[(width, height)], [(width, height - cut), (width - cut, height)]][int(random.integers(4) == 0)]
    return np.array([(0, 0), (width, 0), *corners, (0, height)], float)


def add_holes(space, size, random):
    for x, y in random.permutation([(0.2, 0.2), (0.7, 0.25), (0.3, 0.7), (0.65, 0.65)])[: random.integers(1, 5)]:
        center, radius = size * (x, y), random.uniform(0.015, 0.07) * size.min()
        if random.random() < 0.8:
            space.add_circle(center, radius)
        else:
            space.add_lwpolyline(center + radius * np.array([(-1, -0.5), (1, -0.5), (1, 0.5), (-1, 0.5)]), close=True)


def add_outline(space, corners, random):
    """Returns whether it is whole and shown."""
    style = {"layer": random.choice(LAYERS) if random.random() < 0.4 else "0"}
    damage = random.choice(["none", "lines", "gaps", "overshoots", "missing", "off", "dashed", "hatch", "two layers"])
    edges = np.stack([corners, np.roll(corners, -1, axis=0)], axis=1)
    if damage == "hatch":
        space.add_hatch().paths.add_polyline_path(corners)
    elif damage in ("none", "off", "dashed"):
        style |= {"off": {"layer": "Off"}, "dashed": {"linetype": "DASHED"}}.get(damage, {})
        space.add_lwpolyline(corners, close=True, dxfattribs=style)
    else:
        for start, end in random.permutation(edges)[int(damage == "missing") :]:
            more = {"gaps": -1, "overshoots": 1}.get(damage, 0) * 10 ** random.uniform(-4, -0.6, 2)
            more *= random.random(2) < 0.5
            layer = {"layer": random.choice([*LAYERS, "Off"])} if damage == "two layers" else style
            space.add_line(start - more[0] * (end - start), end + more[1] * (end - start), dxfattribs=layer)
    return damage in ("none", "lines", "hatch") and style["layer"] in ("0", "Cut", "Outline")


def decorate(space, size, random):
    width, height = size
    for _ in range(random.integers(3)):
        space.add_text("PLATE 3 mm", dxfattribs={"insert": size * random.uniform(0.02, 0.95, 2)})
    for x in random.uniform(0.1, 0.75, random.integers(3)) * width:
        space.add_line((x, 0), (x, height), dxfattribs={"layer": random.choice(["0", "Bend"])})
    if random.random() < 0.3:
        for line in ([(0, -30), (width, -30)], [(0, -3), (0, -35)], [(width, -3), (width, -35)]):
            space.add_line(*line, dxfattribs={"layer": "DIM"})
    if random.random() < 0.3:
        (left, low), (right, high) = -0.5 * size, 1.6 * size
        space.add_lwpolyline([(left, low), (right, low), (right, high), (left, high)], close=True)
        x, y = right - 0.6 * width, low + 0.2 * height
        space.add_lwpolyline([(x, low), (right, low), (right, y), (x, y)], close=True)
        space.add_text("Drawing 7", dxfattribs={"insert": (x + 5, low + 5)})


def drawn_plate(path, seed):
    random, document = np.random.default_rng(seed), ezdxf.new(units=4)
    document.layers.add("Off").off()
    corners, space = plate_corners(random), document.modelspace()
    holder = space
    if random.random() < 0.3:
        holder = document.blocks.new(random.choice(["Part", "Frame"], p=[0.8, 0.2]))
        space.add_blockref(holder.name, (0, 0))
    is_whole = add_outline(holder, corners, random) and holder.name != "Frame"
    add_holes([space, holder][random.integers(2)], corners.max(axis=0), random)
    decorate(space, corners.max(axis=0), random)
    document.saveas(path)
    return shapely.Polygon(corners - corners.max(axis=0) / 2), is_whole


@pytest.mark.parametrize("seeds", list(itertools.pairwise(range(550, 1001, 75))))
def test_the_result_is_the_plate_or_a_refusal(tmp_path, seeds):
    wrong, whole, refused = [], 0, 0
    for seed in range(*seeds):
        plate, is_whole = drawn_plate(tmp_path / "a.dxf", seed)
        whole += is_whole
        try:
            found = section(tmp_path / "a.dxf")
        except SheetDevError:
            refused += is_whole
            continue
        if not found.closed or shapely.Polygon(found.points[:, :2]).hausdorff_distance(plate) > 0.01:
            wrong.append(seed)
    assert not wrong
    assert refused <= 0.1 * whole
