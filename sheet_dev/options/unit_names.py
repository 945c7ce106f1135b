"""The names and marks by which people write units of length."""

_METER = ("meter", "meters", "metre", "metres", "metern", "mètre", "mètres", "metro", "metros", "metri")
_METRIC = (("n", "nano", 1e-6), ("μ", "micro", 1e-3), ("m", "milli", 1.0), ("c", "centi", 10.0), ("d", "deci", 100.0))
_OTHERS = {
    1e-3: "um micron microns mikrometer",
    0.0254: "thou mil mils",
    1.0: "milímetro milímetros ミリ ミリメートル 毫米 мм",
    10.0: "zentimeter zentimetern centímetro centímetros センチ センチメートル 厘米 см",
    25.4: 'in ins inch inches " zoll pouce pouces pulgada pulgadas pollici インチ 英寸',
    304.8: "ft foot feet ' fuß pieds フィート",
    914.4: "yd yds yard yards",
    1e3: "メートル 米 м",
}

MM_PER_NAME = {
    **{name: mm for mm, names in _OTHERS.items() for name in names.split()},
    **{
        name: mm
        for symbol, prefix, mm in (*_METRIC, ("", "", 1e3), ("k", "kilo", 1e6))
        for name in (f"{symbol}m", *(prefix + meter for meter in _METER))
    },
}
"""The mm in each unit, by its name in lower case."""
ALSO_WORDS = frozenset({"in", "ins", "m", "м", "um", "nm", "thou", "mil", "foot", "yard", "meter", "metro", '"', "'"})
"""Names that a title may hold for another reason."""
NOT_LENGTHS = frozenset(
    "px pixel pixels pt pts pc dots twips deg degrees grad rad radians ° mi mile miles furlong furlongs chains "  # noqa: SIM905
    "fathom fathoms cubit cubits hands rods shaku 寸 尺".split()
)
"""Units that a table may name, and that we do not take."""
