"""A virtual press brake. It shares no code with the product, and knows of a piece only what a shop is given:
the outline and holes, and each bend's line, angle, direction, inside radius and K, in any order.

It cuts the blank into panels along the lines, and hangs each panel on a neighbor, which makes a tree:

     ___________                  1        Where lines cross or merge, as they do at the tip of a fan, a panel
    |_____1_____|___              |        touches more neighbors than it can hang on. The longest hinges hold,
    |           |   |             0 - 2    and the short ones give way.
    |     0     | 2 |             |
    |___________|___|             3
    |_____3_____|

Every bend is a cylinder that takes up a flat width of angle x (R + K T), centered on its line. A guide on a rolled
part is a slight bend of a large radius.
"""

from functools import cached_property

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import breadth_first_order, connected_components, minimum_spanning_tree

UP = np.array([0.0, 0.0, 1.0])
_TOUCHING = 0.03
"""mm. A line that ends this near a cut ends on it: files follow curves to 0.02 mm."""
_GRAZING = 0.3
"""mm. A line that ends this near a cut does not run on past it."""
_ON_A_PANEL = 1e-6
"""mm"""
_AT_THE_FLAT = 5e-3
"""mm. The metal of two bends may meet in a point where both begin. Leaving this much uncurled keeps them apart."""
_CRUMB = 0.1
"""Square mm. A scrap this small may be left hanging on nothing where lines converge."""


class Brake:
    """The blank lies with the middle of its thickness at z = 0, and one of its panels stays there.

    A bend is a mapping of `start`, `end`, `angle` in degrees, `direction`, `radius` and `k`, and perhaps `kind`.
    Raises ValueError if a line does not part the metal.
    """

    def __init__(self, outline, bends, thickness, holes=()):
        self.outline, self.metal = np.array(outline, float), shapely.Polygon(outline, holes)
        shapely.prepare(self.metal)
        self._thickness = thickness
        self._lines = np.array([(bend["start"], bend["end"]) for bend in bends], float).reshape(-1, 2, 2)
        self._angles = np.radians([bend["angle"] for bend in bends])
        self._ways = np.array([{"up": 1, "down": -1}[bend["direction"]] for bend in bends])
        self._radii = np.array([bend["radius"] + thickness / 2 for bend in bends])
        self._widths = self._angles * [bend["radius"] + bend["k"] * thickness for bend in bends]
        kinds = np.array([bend.get("kind", "bend") for bend in bends], str)
        self._is_guide, self._is_fold = kinds == "guide", kinds == "fold"

        self.panels, self._hinges = _cut_into_panels(self.metal, self._lines)
        """Shapely polygons, the largest first."""
        is_idle = ~np.isin(np.arange(len(bends)), self._hinges.bends) & ~self._is_guide
        for line in self._lines[is_idle]:
            if self.metal.intersection(shapely.LineString(line)).length > 2 * _TOUCHING:
                raise ValueError(f"The bend along {line.tolist()} does not part the metal.")
        self._moves = self._fold_the_tree()

    def panels_of(self, points):
        """Return the index of the panel that each of the (n, 2) points lies on, or else is nearest to."""
        places = shapely.points(points)
        panels, inside = shapely.STRtree(places).query(self.panels, "dwithin", _ON_A_PANEL)
        found = np.full(len(places), len(self.panels))
        np.minimum.at(found, inside, panels)
        if (is_off := found == len(self.panels)).any():
            found[is_off] = shapely.STRtree(self.panels).query_nearest(places[is_off], all_matches=False)[1]
        return found

    def is_flat(self, points):
        """Tell whether each point lies clear of every bend's width."""
        places, lines = shapely.points(points), shapely.linestrings(self._lines)
        is_flat = np.ones(len(points), bool)
        is_flat[shapely.STRtree(places).query(lines, "dwithin", self._widths / 2)[1]] = False
        is_flat[self._within_bends(points, self.panels_of(points))[0]] = False
        return is_flat

    def formed(self, points, panels, height=0.0):
        """Return where points come to lie that are `height` above the middle of the sheet, if panels stay flat."""
        return self._moved(np.column_stack([points, np.full(len(points), height)]), panels)

    def curled(self, points, panels=None, height=0.0):
        """As `formed`, but the points within the width of a bend or a fold go round its cylinder."""
        points = np.array(points, float)
        panels = self.panels_of(points) if panels is None else panels
        places = np.column_stack([points, np.full(len(points), height)])
        within, hinges, depths = self._within_bends(points, panels)
        bends, onward = self._hinges.bends[hinges], _in_space(self._hinges.onward[hinges])
        turns, ways = self._angles[bends] * depths / self._widths[bends], self._ways[bends]
        radii = self._radii[bends] - ways * height
        places[within] += onward * (radii * np.sin(turns) - depths)[:, None]
        places[within, 2] += ways * radii * (1 - np.cos(turns))
        return self._moved(places, panels)

    def find_within(self, places, depth):
        """Undo the forming. Returns the indices of the (n, 3) places that lie over `depth` deep in the formed metal,
        and the point of the blank that each lies in. A place that is in the metal twice is listed twice."""
        core, half = self.metal.buffer(-depth), self._thickness / 2 - depth
        shapely.prepare(core)
        hinges, zones = self._zones
        found = []
        for number, (panel, move) in enumerate(zip(self.panels, self._moves, strict=True)):
            local, is_own = (places - move[:3, 3]) @ move[:3, :3], self._hinges.panels[hinges] == number
            regions = [(panel.difference(shapely.union_all(zones[is_own]).buffer(_ON_A_PANEL)), local)]
            regions += [(zone, self._uncurled(local, k)) for k, zone in zip(hinges[is_own], zones[is_own], strict=True)]
            for region, flat in regions:
                near = np.flatnonzero(np.abs(flat[:, 2]) < half)
                near = near[shapely.contains_xy(region.buffer(-depth) if depth < 0 else region, *flat[near, :2].T)]
                near = near[shapely.contains_xy(core, *flat[near, :2].T)]
                found.append((near, flat[near, :2]))
        return tuple(map(np.concatenate, zip(*found, strict=True)))

    def _uncurled(self, places, hinge):
        """Return the points and heights on the blank that one hinge's cylinder would take to these places."""
        bend, onward = self._hinges.bends[hinge], self._hinges.onward[hinge]
        way, radius, width = self._ways[bend], self._radii[bend], self._widths[bend]
        ahead, below = (places[:, :2] - self._lines[bend, 0]) @ onward + width / 2, radius - way * places[:, 2]
        depths = np.arctan2(ahead, below) * width / self._angles[bend]
        return np.column_stack(
            [places[:, :2] + np.outer(depths - ahead, onward), way * (radius - np.hypot(ahead, below))]
        )

    def _moved(self, places, panels):
        moves = self._moves[panels]
        return np.einsum("...ij,...j->...i", moves[..., :3, :3], places) + moves[..., :3, 3]

    def _fold_the_tree(self):
        """Return the (panels, 4, 4) moves from the blank to the formed piece."""
        hinges, count = self._hinges, len(self.panels)
        between = {(hinges.panels[k], hinges.neighbors[k]): k for k in np.argsort(hinges.lengths).tolist()}
        used = np.array(list(between.values()), int)
        graph = coo_array((-hinges.lengths[used], (hinges.panels[used], hinges.neighbors[used])), (count, count))
        order, parents = breadth_first_order(minimum_spanning_tree(graph), self._root(), directed=False)
        strokes = self._strokes()
        # Each move in two steps: up to the last bend on the way from the root, and that bend's stroke.
        before, last = np.tile(np.eye(4), (2, count, 1, 1))
        last_bends = np.full(count, -1)
        for panel in order[1:].tolist():
            parent = parents[panel]
            hinge = between[parent, panel]
            if self._is_rolled_first(hinge, last_bends[parent]):
                before[panel], last[panel] = before[parent] @ strokes[hinge], last[parent]
                last_bends[panel] = last_bends[parent]
            else:
                before[panel], last[panel] = before[parent] @ last[parent], strokes[hinge]
                last_bends[panel] = hinges.bends[hinge]
        return before @ last

    def _root(self):
        """Return the largest panel or, if any lies between guides alone, the largest of those."""
        panels, is_by_guide = self._hinges.panels, self._is_guide[self._hinges.bends]
        is_rolled = np.bincount(panels[is_by_guide], minlength=len(self.panels)) > 1
        is_rolled[panels[~is_by_guide]] = False
        return int(np.argmax(is_rolled))

    def _is_rolled_first(self, hinge, bend):
        """A sheet is rolled to its end before a tab is folded there, so the fold does not move the guides beside it."""
        if bend < 0 or not self._is_fold[bend] or not self._is_guide[self._hinges.bends[hinge]]:
            return False
        apart = shapely.distance(shapely.Point(self._hinges.places[hinge]), shapely.LineString(self._lines[bend]))
        return apart < self._widths[bend] + self._radii[bend]

    def _strokes(self):
        """For each hinge, the move of all that lies past it: back across its width, then round its cylinder's axis."""
        bends, onward = self._hinges.bends, _in_space(self._hinges.onward)
        ways, across = self._ways[bends], onward * self._widths[bends, None]
        axes = _in_space(self._lines[bends, 0]) - across / 2 + np.outer(ways * self._radii[bends], UP)
        angles = (ways * self._angles[bends])[:, None, None]
        lifts = UP[:, None] * onward[:, None]
        spins = lifts - lifts.swapaxes(1, 2)  # Each takes `onward` up, and up back against `onward`.
        turns = np.eye(3) + np.sin(angles) * spins + (1 - np.cos(angles)) * spins @ spins
        strokes = np.tile(np.eye(4), (len(bends), 1, 1))
        strokes[:, :3, :3], strokes[:, :3, 3] = turns, axes - np.einsum("nij,nj->ni", turns, axes + across)
        return strokes

    def _within_bends(self, points, panels):
        """Return the indices of the points that a bend curls, the hinge of each, and how far into the bend it is."""
        hinges, zones = self._zones
        zone, point = shapely.STRtree(shapely.points(points)).query(zones, "dwithin", _ON_A_PANEL)
        is_its_panel = self._hinges.panels[hinges[zone]] == panels[point]
        hinge, point = hinges[zone[is_its_panel]], point[is_its_panel]
        bend = self._hinges.bends[hinge]
        past = ((points[point] - self._lines[bend, 0]) * self._hinges.onward[hinge]).sum(axis=1)
        depths = past + self._widths[bend] / 2
        deepest_first = np.argsort(-depths)
        kept = deepest_first[np.unique(point[deepest_first], return_index=True)[1]]
        return point[kept], hinge[kept], depths[kept]

    @cached_property
    def _zones(self):
        """The metal that each hinge curls on its panel: within half the bend's width, and not across a relief."""
        curling = np.flatnonzero((~self._is_guide & (self._widths > 0))[self._hinges.bends])
        bends = self._hinges.bends[curling]
        starts, ends = self._lines[bends, 0], self._lines[bends, 1]
        far, back = _unit(ends - starts) * self.metal.length, self._hinges.onward[curling] * self._widths[bends, None]
        begins = _AT_THE_FLAT * self._hinges.onward[curling] - back / 2
        corners = [starts - far + begins, ends + far + begins, ends + far + back, starts - far + back]
        strips = shapely.polygons(np.stack(corners, axis=1))
        overlaps = shapely.intersection(strips, self.panels[self._hinges.panels[curling]])
        zones, owners = shapely.get_parts(overlaps, return_index=True)
        is_joined = shapely.dwithin(zones, shapely.linestrings(self._lines[bends[owners]]), _TOUCHING)
        return curling[owners[is_joined]], zones[is_joined]


class _Hinges:
    """Where two panels meet along a bend. Each such place is listed twice, once from either panel."""

    def __init__(self, panels, lines):
        rings, ring_panels = shapely.get_rings(panels, return_index=True)
        starts, ends, edge_rings = _edges_of(rings)
        is_hole = np.diff(ring_panels, prepend=-1) == 0
        is_backward = (shapely.is_ccw(rings) == is_hole)[edge_rings, None]
        starts, ends = np.where(is_backward, ends, starts), np.where(is_backward, starts, ends)

        # Each edge now has its panel on its left, so a neighbor runs the same edge the other way.
        index = {edge: k for k, edge in enumerate(map(tuple, np.hstack([starts, ends]).tolist()))}
        twins = np.array([index.get(edge, -1) for edge in map(tuple, np.hstack([ends, starts]).tolist())])
        shared = np.flatnonzero(twins >= 0)
        starts, ends, owners = starts[shared], ends[shared], ring_panels[edge_rings]
        bends = _lines_under((starts + ends) / 2, lines)
        along = _unit(lines[bends, 1] - lines[bends, 0])
        runs = ((ends - starts) * along).sum(axis=1)

        rows = np.column_stack([owners[shared], owners[twins[shared]], bends, np.where(runs < 0, -1, 1)])
        rows, first, groups = np.unique(rows, axis=0, return_index=True, return_inverse=True)
        self.panels, self.neighbors, self.bends, signs = rows.T.astype(np.int32)  # As older scipy's graphs need.
        self.lengths = np.bincount(groups.ravel(), np.abs(runs), len(rows)) + _ON_A_PANEL
        self.places = (starts[first] + ends[first]) / 2
        """(n, 2): a point on each."""
        self.onward = along[first, ::-1] * (1, -1) * signs[:, None]
        """(n, 2): square to the line, from the panel toward its neighbor."""


def _cut_into_panels(metal, lines):
    """Return the panels, the largest first, and their hinges."""
    lines, pinholes = _run_out(lines, metal)
    if len(pinholes):
        metal = metal.difference(shapely.union_all(pinholes))
        shapely.prepare(metal)
    # A union splits the lines where they cross. Unlike `shapely.node`, it also copes where they all but coincide.
    cuts = shapely.union_all([metal.boundary, shapely.multilinestrings(lines)])
    faces = shapely.get_parts(shapely.polygonize([cuts]))
    panels = faces[shapely.contains(metal, shapely.point_on_surface(faces))]
    panels = panels[np.argsort(-shapely.area(panels), kind="stable")]
    hinges = _Hinges(panels, lines)
    graph = coo_array((hinges.lengths, (hinges.panels, hinges.neighbors)), (len(panels),) * 2)
    groups = connected_components(graph, directed=False)[1]
    if not (is_loose := groups != groups[0]).any():
        return panels, hinges
    if shapely.area(panels[is_loose]).max() > _CRUMB:
        raise ValueError("The blank falls apart.")
    return panels[~is_loose], _Hinges(panels[~is_loose], lines)


def _run_out(lines, metal):
    """Make every line cut right through. Returns the longer lines, and pinholes to cut.

    A line that stops short runs on to the edge of the metal, or to another line. One that only grazes the edge,
    as at a hollow corner, gets a pinhole there, so that it need not run on into the next panel.
    """
    ends, headings = lines.reshape(-1, 2), _unit(lines - lines[:, ::-1]).reshape(-1, 2)
    runs = np.full(len(ends), _TOUCHING)
    is_on_metal = shapely.intersects_xy(metal, *(ends + _TOUCHING * headings).T)
    short, pinholes = np.flatnonzero(is_on_metal), []
    if len(short):
        border_starts, border_ends, _ = _edges_of(shapely.get_rings(metal))
        to_border = _distances_ahead(ends[short], headings[short], border_starts, border_ends)
        # Not to the very end of another line: bends that fan out from one point would all stop there.
        inner = ends - _TOUCHING * headings
        to_line = _distances_ahead(inner[short], headings[short], inner[0::2], inner[1::2]) - _TOUCHING
        ahead, aside = np.minimum(to_border, to_line), shapely.distance(metal.boundary, shapely.points(ends[short]))
        is_grazing = (aside < _TOUCHING) | (aside < _GRAZING) & (ahead > aside + _TOUCHING)
        runs[short] += np.where(is_grazing, 0, ahead)
        circles = np.column_stack([ends[short], aside + 3 * _TOUCHING])[is_grazing]
        circles = np.unique((circles / _TOUCHING).round(), axis=0) * _TOUCHING  # A fan's many ends need only one.
        pinholes = shapely.buffer(shapely.points(circles[:, :2]), circles[:, 2], quad_segs=3)
    return (ends + runs[:, None] * headings).reshape(-1, 2, 2), pinholes


def _distances_ahead(points, headings, starts, ends):
    """Return how far each point can go before it crosses one of the segments."""
    normals = headings[:, ::-1] * (-1, 1)
    before, after = (normals @ corners.T - (normals * points).sum(axis=1)[:, None] for corners in (starts, ends))
    point, segment = np.nonzero((before * after <= 0) & (np.abs(before - after) > _ON_A_PANEL))
    fractions = before[point, segment] / (before[point, segment] - after[point, segment])
    crossings = starts[segment] + fractions[:, None] * (ends - starts)[segment]
    ahead = ((crossings - points[point]) * headings[point]).sum(axis=1)
    nearest = np.full(len(points), np.inf)
    np.minimum.at(nearest, point[ahead >= 0], ahead[ahead >= 0])
    return nearest


def _lines_under(points, lines):
    """Return the index of the line that each point lies on."""
    line, point = shapely.STRtree(shapely.points(points)).query(shapely.linestrings(lines), "dwithin", _ON_A_PANEL)
    found = np.zeros(len(points), int)
    found[point] = line
    return found


def _edges_of(rings):
    """Return the start and the end of every edge, and the index of its ring."""
    corners, owners = shapely.get_coordinates(rings, return_index=True)
    is_edge = owners[:-1] == owners[1:]
    return corners[:-1][is_edge], corners[1:][is_edge], owners[1:][is_edge]


def _unit(vectors):
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def _in_space(points):
    return np.pad(points, ((0, 0), (0, 1)))
