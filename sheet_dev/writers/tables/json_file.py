"""The JSON format: the report of a part or of a job."""

import json
from collections.abc import Sequence

from ...nesting.nest import Nest, Sheet
from ...part.part import Part
from ...part.piece import Piece
from .nest_report import nest_report
from .report import report


def part_bytes(part: Part, pieces: Sequence[Piece]) -> bytes:
    """Write the report of the whole part."""
    return _encode(report(part))


def nest_bytes(nest: Nest, sheets: Sequence[Sheet]) -> bytes:
    """Write the report of the whole job."""
    return _encode(nest_report(nest))


def _encode(content: object) -> bytes:
    return (json.dumps(content, allow_nan=False) + "\n").encode()
