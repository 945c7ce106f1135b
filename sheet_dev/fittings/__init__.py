"""Parts that are made from sizes. Each is declared once, and every front end follows from that."""

from .transition import TRANSITION

FITTINGS = {fitting.name: fitting for fitting in (TRANSITION,)}
