"""The limits and tolerances that several modules share, each with its unit and its reason.

A tolerance that only one module needs is a named constant at the top of that module.
"""

import math

# Limits on the size of an order

MAX_POINTS = 2000
"""Points in one section. The connector's tables grow with the product of two sections' counts."""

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

# Arithmetic

LEAST_DIVISOR = 1e-300
"""Any unit. A divisor that may be 0 is raised to this, so that 0 / 0 gives 0 and no warning."""

# Noise: how far rounding may have moved a point from where it was meant

RELATIVE_NOISE = 1e-9
"""Fraction of a section's size. Even exact points are taken to have this much noise."""

FLOAT32_NOISE = 1.2e-7
"""Fraction of the largest coordinate. This is the noise of float32 points, such as Blender's."""

DECIMAL_NOISE = 1e-5
"""Fraction of a section's size. Points with few decimals count as rounded up to this, and as meant beyond it."""

NOISE_MARGIN = 3.0
"""A factor. Points count as doubled, collinear or coplanar within this many times their noise."""

# Angles between faces

COPLANAR_ANGLE = 2e-6
"""Radians. Faces that meet at less than this are in one plane, even if their points are exact."""

MAX_IGNORED_BEND = math.radians(0.05)
"""Radians. A bend within the noise is no bend, up to this angle."""

MAX_QUAD_ANGLE = math.radians(0.5)
"""Radians. However noisy the points, triangles that meet at more than this are not one quad."""

SHARPEST_BEND = math.radians(135)
"""Radians. Past this, ordinary brake tooling no longer fits inside a bend."""

FOLDED_BACK = math.pi - 2e-3
"""Radians. Faces that meet at more than this lie on each other."""

# Angles along an outline

SMOOTH_JOINT = math.radians(1.0)
"""Radians. Curves that meet at less than this are one smooth stretch; at more, they make a corner."""

GENTLE_CORNER = math.radians(15.01)
"""Radians. A run of corners up to this stands for a curve. The excess over 15 degrees is for rounded points."""

# Distances

ROLLED_SAG = 0.018
"""mm. A rolled surface is made of facets so fine that their chords would lie at most this far from the curve."""

CUT_SAG = 0.006
"""mm. The edges of holes and trimmed ends keep this close to their true curves."""

CONTACT_FRACTION = 1e-9
"""Fraction of a wall's size within which its faces touch each other. Touching counts as crossing."""

PLANAR = 1e-3
"""Fraction of its size by which a section may leave its plane and still count as flat."""

# Choices

SAME_CHOICE = 1e-4
"""A fraction. Seams or layouts whose measures differ by less than this tie, so that noise cannot pick one."""
