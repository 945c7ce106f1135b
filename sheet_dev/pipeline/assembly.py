"""From an order's surfaces to its result: the pieces, with all that is to be said and drawn of them."""

from functools import cache

from ..errors import Message
from ..fittings.measuring import measure_plan
from ..loft.assembly import loft_pieces
from ..loft.plan import Plan
from ..loft.walls import WallSurfaces
from ..options.seam_choice import Seam
from ..part.piece import Piece
from ..part.validation import validate_on_request
from .order import Order
from .result import Result


def assemble(order: Order, plan: Plan, surfaces: WallSurfaces, seam: Seam) -> Result:
    """Loft the pieces of an order on these surfaces, and gather its warnings and inputs."""
    settings = order.settings
    lofted = loft_pieces(plan, surfaces, seam, settings)
    validate_on_request(lofted.pieces)

    def make_templates() -> tuple[Piece, ...]:
        templates = lofted.make_templates()
        validate_on_request(templates)
        return templates

    notes = [*(note for section in order.read for note in section.notes), *plan.notes]
    warnings = [*notes, *(Message(warning, settings.units) for warning in lofted.warnings)]
    return Result(
        settings,
        lofted.pieces,
        wall_names=tuple(wall.name for wall in plan.walls),
        warnings=tuple(dict.fromkeys(warnings)),
        design=cache(lofted.loft.describe),
        measures=cache(lambda: measure_plan(order.plan())),
        templates=cache(make_templates),
        inputs=(*order.files, *(section.origin.file for section in order.read if section.origin)),
        loft=lofted.loft,
    )
