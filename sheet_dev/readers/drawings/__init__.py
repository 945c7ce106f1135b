"""Finding the outline among the lines of a drawing, whichever format it came in.

    sketch.py            what a DXF or SVG reader hands over: strokes, and how each is drawn
    chaining.py, gaps.py strokes are joined where their ends meet, or nearly meet
    candidates.py        the loops and open chains that result
    ranking.py           the candidates are numbered, from the likeliest
    outlines.py          one is taken, unless it may be only a hole or a piece of the outline

frames.py, dimensions.py and broken_outlines.py each recognize one thing that misleads. remarks.py has the messages.
"""
