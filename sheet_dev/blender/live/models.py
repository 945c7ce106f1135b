"""What a modelled part has that others do not: its model, and how each body of that was read."""

import numpy as np
from bpy.types import Object

from ...errors import SheetDevError
from ...part.part import BodyFigures, ModelFigures, Part
from ..scene.models import check_model
from ..stored.schema import PartData
from ..stored.store import part_data

_READINGS = {"wall": "a solid wall", "shell": "a shell, with sheet on each face", "both": "both walls and shells"}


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
    is_auto = stored.settings.read_as == "auto"
    stored.first_reading = (stored.first_reading or _reading_of(result.model)) if is_auto else ""
    stored.stays_solid = is_auto and all(map(_is_solid_wall, result.model.bodies))


def warn_of_new_reading(first_reading: str, model: ModelFigures) -> list[str]:
    """Return a warning for as long as a model is read otherwise than when it was flattened."""
    if first_reading in ("", reading := _reading_of(model)):
        return []
    return [
        f"The model was flattened as {_READINGS[first_reading]}, but is now read as {_READINGS[reading]}. "
        "If that is meant, press Flatten Mesh on it again. If not, set Read As."
    ]


def _reading_of(model: ModelFigures) -> str:
    kinds = {body.read_as for body in model.bodies}
    return kinds.pop() if len(kinds) == 1 else "both"


def _is_solid_wall(body: BodyFigures) -> bool:
    """Tell whether a body is a wall with a rim. One without is a hollow box, and is no plate if it loses a face."""
    sides = np.sort(np.stack([body.triangles, np.roll(body.triangles, 1, axis=1)], axis=-1), axis=-1)
    return body.read_as == "wall" and 2 * len(np.unique(sides @ [len(body.vertices), 1])) > body.triangles.size
