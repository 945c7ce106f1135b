"""Sheet gauges. An American gauge depends on the metal; the British one, SWG, does not."""

import re

from ..errors import SheetDevError
from .quantities import parse_number, plain
from .units import MM_PER

_COLUMNS = ("steel", "galvanized", "stainless", "aluminium", "swg")
_TEN_THOUSANDTHS_OF_AN_INCH = {
    7: (1793, 0, 1875, 1443, 1760),
    8: (1644, 1681, 1719, 1285, 1600),
    9: (1495, 1532, 1562, 1144, 1440),
    10: (1345, 1382, 1406, 1019, 1280),
    11: (1196, 1233, 1250, 907, 1160),
    12: (1046, 1084, 1094, 808, 1040),
    13: (897, 934, 937, 720, 920),
    14: (747, 785, 781, 641, 800),
    15: (673, 710, 703, 571, 720),
    16: (598, 635, 625, 508, 640),
    17: (538, 575, 562, 453, 560),
    18: (478, 516, 500, 403, 480),
    19: (418, 456, 437, 359, 400),
    20: (359, 396, 375, 320, 360),
    21: (329, 366, 344, 285, 320),
    22: (299, 336, 312, 253, 280),
    23: (269, 306, 281, 226, 240),
    24: (239, 276, 250, 201, 220),
    25: (209, 247, 219, 179, 200),
    26: (179, 217, 187, 159, 180),
    27: (164, 202, 172, 142, 164),
    28: (149, 187, 156, 126, 148),
    29: (135, 172, 141, 113, 136),
    30: (120, 157, 125, 100, 124),
}
"""By gauge number, for each of the columns. 0: there is no such gauge."""
_MM = {
    column: {number: round(row[k] * 0.00254, 6) for number, row in _TEN_THOUSANDTHS_OF_AN_INCH.items() if row[k]}
    for k, column in enumerate(_COLUMNS)
}
GAUGE_WORDS = ("ga", "gauge", "gage", "swg")
_WORD = "|".join(GAUGE_WORDS)
_GAUGE = re.compile(rf"#?([0-9]{{1,3}})[ -]*({_WORD})\.?|({_WORD})\.? *([0-9]{{1,3}})")
_THICKEST_USUAL_PLATE = 12
"""mm. Plate up to this is ordered every day, so its thickness is no sign of a gauge."""
_SAME_THICKNESS = 2e-5
"""mm. A thickness that Blender has stored as a float32 is still this close to its gauge."""
GAUGE_SIZES = sorted({size for sizes in _MM.values() for size in sizes.values()})
"""Every thickness that has a gauge, in mm."""


def gauge_thickness(text: str, material: str) -> float | None:
    """Return the thickness of a gauge such as "16ga", in mm, or None if the text is no gauge.

    A gauge that this material does not come in is refused.
    """
    if not (match := _GAUGE.fullmatch(plain(text).strip().lower())):
        return None
    number, is_swg = int(match[1] or match[4]), "swg" in match.groups()
    sizes = _MM.get("swg" if is_swg else material)
    if not sizes:
        raise SheetDevError(
            f"{material} is not sold by these gauges. Give its thickness as a length, or in swg.", option="thickness"
        )
    if number not in sizes:
        raise SheetDevError(
            f"There is no {number} {'SWG' if is_swg else f'gauge in {material}'}. "
            f"Give {min(sizes)} to {max(sizes)}, or the thickness as a length.",
            option="thickness",
        )
    return sizes[number]


def bare_gauge_warnings(given: object, units: str, material: str) -> list[str]:
    """Ask whether a thickness that was given with no unit, such as 22, was meant as a gauge."""
    number = parse_number(str(given))
    if number is None or number not in _TEN_THOUSANDTHS_OF_AN_INCH:
        return []
    if number * MM_PER[units] <= _THICKEST_USUAL_PLATE and material != "galvanized":  # That comes only as thin sheet.
        return []
    gauge = f"{number:g}{'ga' if number in _MM.get(material, {}) else 'swg'}"
    return [
        f"The thickness {number:g} was read as {number:g} {units} of {material}. Did you mean {gauge}? "
        f"Write {gauge} for the gauge, or {number:g}{units} for plate."
    ]


def gauge_names(mm: float, material: str) -> list[str]:
    """Return the names of the gauges that are just this thick, such as "16 ga"."""
    tables = (("ga", _MM.get(material, {})), ("SWG", _MM["swg"]))
    return [
        f"{number} {name}"
        for name, sizes in tables
        for number, size in sizes.items()
        if abs(size - mm) < _SAME_THICKNESS
    ]
