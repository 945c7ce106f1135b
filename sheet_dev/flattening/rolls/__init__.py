"""What a mesh only hints at with its facets: the true curves of rolled walls, and the true arcs of cut edges.

A run is a smooth, singly curved stretch of a skin. `runs.unroll_runs` finds each, as the `Run` of rulings.py:

    strips        find the flat strips, and the gentle creases between them
    rows          follow the rows of strips whose creases are the rulings of a curve
    cones         fit cylinders and cones to triangles that follow no rulings, as those from CAD

`unrolling.unroll` then makes a row of narrow facets of it:

    development   pass the true curve through the rulings, and lay its neutral surface flat
    borders       follow the rims and holes along their true curves
    stations      choose the rulings at which to divide it, and those that are drawn as guides
    slicing       slice the borders there, into the outlines of facets

Two more steps work on all the facets of a surface, and are called from outside this folder:

    tips          trim the flats that meet a cone at its apex
    true_arcs     give cut edges back their curves, unless `crossings` finds that one would run into another edge

`bows` tells which sides of a polygon stand for curves, for the runs and for the arcs alike.
"""
