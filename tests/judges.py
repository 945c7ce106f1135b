"""Independent answers. Nothing here imports the product; all of it works on the JSON report."""

import itertools
import math
import re

import numpy as np
import shapely


def perimeter(points, closed=True):
    points = np.asarray(points)
    return np.linalg.norm(np.diff(np.vstack([points, points[:closed]]), axis=0), axis=1).sum()


def normal(corners):
    """As long as the face's area."""
    corners = np.asarray(corners) - corners[0]
    return np.cross(corners[:-1], corners[1:]).sum(axis=0) / 2


def faces_of(report):
    vertices = np.array(report["surface"]["vertices"])
    return [vertices[face] for face in report["surface"]["faces"]]


def bends_of(report):
    return [bend for piece in report["pieces"] for bend in piece["bends"]]


def face_set(report, points):
    """The faces as sets of indices into `points`, so that two surfaces can be compared."""
    return {
        frozenset(np.linalg.norm(face[:, None] - points, axis=2).argmin(axis=1).tolist()) for face in faces_of(report)
    }


def slices_are_simple(report, count=40):
    """Between level sections, every slice of a sound part is one simple ring."""
    vertices = np.array(report["surface"]["vertices"])
    low = vertices[:, 2] < vertices[:, 2].mean()
    rulings = [
        (a, b)
        for face in report["surface"]["faces"]
        for a, b in zip(face, face[1:] + face[:1], strict=True)
        if low[a] and not low[b]
    ]
    bottom, top = vertices[np.array(rulings)].transpose(1, 0, 2)[..., :2]
    return all(shapely.LinearRing(bottom + t * (top - bottom)).is_simple for t in np.linspace(0.004, 0.996, count))


def assert_no_overlap(report):
    """Panels tile their outlines, allowances add to them, and pieces keep apart."""
    outlines = [shapely.Polygon(piece["outline"], piece["holes"]) for piece in report["pieces"]]
    for piece, outline in zip(report["pieces"], outlines, strict=True):
        panels = [shapely.Polygon(panel["flat"]) for panel in piece["panels"]]
        union, total = shapely.union_all(panels, grid_size=1e-7), sum(panel.area for panel in panels)
        assert outline.is_valid
        assert math.isclose(union.area, total, rel_tol=1e-6)
        assert union.difference(outline, grid_size=1e-7).area < 1e-6 * total
        assert piece["marks"] or math.isclose(outline.area, total, rel_tol=1e-6)
    assert not any(a.intersects(b) for a, b in itertools.combinations(outlines, 2))


def assert_same_svg(one, other):
    """The same text, and the same numbers but for their last digit, which float32 can tip."""
    one, other = (re.split(rb"(-?\d+(?:\.\d+)?)", content) for content in (one, other))
    assert one[::2] == other[::2]
    assert max(abs(float(a) - float(b)) for a, b in zip(one[1::2], other[1::2], strict=True)) < 0.0021


def worst_stretch(report):
    """The most by which any distance within a flat panel differs from the formed one."""
    return max(
        np.abs(
            np.subtract(*(np.linalg.norm(p[:, None] - p, axis=2) for p in map(np.array, (v["flat"], v["formed"]))))
        ).max()
        for piece in report["pieces"]
        for v in piece["panels"]
    )


def refolded(piece):
    """Fold a blank from its flat data alone, as a shop would: "up" turns toward the viewer."""
    from scipy.spatial.transform import Rotation

    panels = [np.pad(np.array(panel["flat"]), ((0, 0), (0, 1))) for panel in piece["panels"]]
    flat = [panel.copy() for panel in panels]
    for bend in reversed(piece["bends"]):
        start, end = np.array([*bend["start"], 0]), np.array([*bend["end"], 0])
        holds = [all(np.linalg.norm(panel - p, axis=1).min() < 1e-9 for p in (start, end)) for panel in flat]
        beyond = holds.index(True) + 1
        axis = (end - start) / np.linalg.norm(end - start)
        lifts = np.sign(np.cross(axis, flat[beyond].mean(axis=0) - start)[2])
        turn = Rotation.from_rotvec(
            axis * lifts * math.radians(bend["angle"]) * (1 if bend["direction"] == "up" else -1)
        )
        panels[beyond:] = [turn.apply(panel - start) + start for panel in panels[beyond:]]
    return np.concatenate(panels)


def misfit(points, target):
    """The largest distance left after the best rigid motion. A mirror image never fits."""
    a, b = points - points.mean(axis=0), target - target.mean(axis=0)
    u, _, vt = np.linalg.svd(a.T @ b)
    return np.linalg.norm(a @ u @ np.diag([1, 1, np.linalg.det(u @ vt)]) @ vt - b, axis=1).max()


def misfit_when_folded(report):
    return max(
        misfit(refolded(piece), np.concatenate([panel["formed"] for panel in piece["panels"]]))
        for piece in report["pieces"]
    )


def assert_lines_end_on_lines(report):
    """Every bend lies within its blank, crosses no other, and ends on the outline or on another."""
    for piece in report["pieces"]:
        ends = np.reshape([(bend["start"], bend["end"]) for bend in piece["bends"]], (-1, 2, 2))
        lines, blank = shapely.linestrings(ends), shapely.Polygon(piece["outline"], piece["holes"])
        assert shapely.covers(blank.buffer(0.01), lines).all()
        for k, own in enumerate(ends):
            others = shapely.GeometryCollection([blank.boundary, *np.delete(lines, k)])
            assert shapely.distance(shapely.points(own), others).max() < 0.01
        inner = shapely.linestrings(ends + 1e-4 * (ends[:, ::-1] - ends))
        assert not shapely.crosses(inner[:, None].copy(), inner).any()
