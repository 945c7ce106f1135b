"""The shop drawing of a modelled part, whose pieces may be any tree of panels with holes."""
