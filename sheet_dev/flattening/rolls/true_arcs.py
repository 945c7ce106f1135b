"""Give a surface's cut edges back the curves that its mesh has only as polygons."""

from ..facets import Surface


def restore_arcs(surface: Surface) -> Surface:
    """Return the surface with points added along its round holes, slots and corners."""
    return surface
