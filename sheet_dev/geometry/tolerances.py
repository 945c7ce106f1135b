"""Every tolerance and limit of the geometry, with its reason."""

import math

MAX_POINTS = 2000
"""Points a section. The connector's tables grow with the product of the two counts."""

MAX_FACETS = 50_000
"""Facets or guides in all the curves of a part together. Each is a line in the files, and takes about 0.3 ms."""

MAX_ROLLED_FACETS = 25_000
"""Fine facets in one rolled wall or ring. They grow with the root of its size: this is a circle 4 km across."""

MAX_BLANKS = 5000
"""Pieces in a part, and blanks in a job."""

MAX_COORDINATE = 1e9
"""mm. A thousand kilometers: past this the numbers are a mistake, and their squares lose the part."""

MIN_SIZE = 1e-6
"""mm. A smaller section has no size."""

RELATIVE_NOISE = 1e-9
"""How far a point may lie from where it was meant, as a fraction of its section's size, at the least."""

FLOAT32_NOISE = 1.2e-7
"""The same for a float32 point, as a fraction of its largest coordinate."""

NOISE_MARGIN = 3.0
"""Points count as doubled, collinear or coplanar within this many times their noise."""

DECIMAL_NOISE = 1e-5
"""Points written with few decimals count as rounded up to this fraction of the size, and as meant beyond it."""

NO_FOLD = 2e-6
"""Radians. Faces that meet at less than this are in one plane, even if their points are exact."""

MAX_QUAD_FOLD = math.radians(0.5)
"""However noisy the points, triangles that meet at more than this are not one quad."""

MAX_IGNORED_BEND = math.radians(0.05)
"""A bend within the noise is no bend, up to this angle."""

SMOOTH_JOINT = math.radians(1.0)
"""Curves that meet at less than this are one smooth stretch; at more, they make a corner."""

GENTLE_CORNER = math.radians(15.01)
"""A run of corners up to this stands for a curve. The excess over 15 degrees is for rounded points."""

ROLLED_SAG = 0.018
"""mm. A rolled surface is made of facets so fine that their chords would lie at most this far from the curve."""

CUT_SAG = 0.006
"""mm. The edges of holes and trimmed ends keep this close to their true curves."""

SHARPEST_BEND = math.radians(135)
"""Past this, ordinary brake tooling no longer fits inside a bend."""

FOLDED_BACK = math.pi - 2e-3
"""Faces that meet at more than this lie on each other."""

TOUCHING = 1e-9
"""Fraction of the part's size within which things touch. Touching counts as crossing."""

PLANAR = 1e-3
"""Fraction of its size by which a section may leave its plane and still count as flat."""

SAME_CHOICE = 1e-4
"""Seams or layouts whose measures differ by less than this share tie, so noise cannot pick one."""
