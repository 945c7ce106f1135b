"""The names by which operators/design.py still knows orders.py."""

from .orders import SEAM_ON_EDGE
from .orders import read_order as job_of

__all__ = ["SEAM_ON_EDGE", "job_of"]
