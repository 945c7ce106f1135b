"""What a modelled part has that others do not: its model, and how each body of that was read."""

from bpy.types import Object

from ...errors import SheetDevError
from ...part.part import Part
from ..scene.models import check_model
from ..stored.schema import PartData
from ..stored.store import part_data


def model_of(part: Object) -> Object:
    """Return the mesh object that a part is flattened from. Refuse if that has been deleted."""
    return check_model(part_data(part).sources[0].object)


def check_no_cuts(part: Object) -> None:
    """Refuse a Hole or an End On, which a script may have set."""
    stored = part_data(part)
    if tool := next((tool for tool in (*stored.holes, *stored.ends_on) if tool.object or tool.name), None):
        raise SheetDevError(
            f"A modelled part cannot be cut by '{tool.name}'. Clear that field under Holes and Cut Ends, "
            "and cut the model instead, as with a Boolean modifier."
        )


def store_reading(stored: PartData, result: Part) -> None:
    """Store how each body was read, and whether the warnings are about faces, for the panel."""
    if not result.model:
        return
    stored.has_doubtful_faces = bool(result.model.doubtful_faces)
    stored.bodies.clear()
    for body in result.model.bodies:
        row = stored.bodies.add()
        row.is_wall, row.is_closed, row.thickness_mm = body.read_as == "wall", body.is_closed, body.thickness
