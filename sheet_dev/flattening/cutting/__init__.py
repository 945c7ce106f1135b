"""Choosing which creases are bent and which are cut, so that a surface lies flat in few pieces.

`nets.choose_cuts` takes these steps:

    brake_limits   cut what is marked, and what no brake can bend
    links          make a graph of the other creases, with the weld that each saves
    planting       grow a tree for each piece, longest creases first. `forest` holds the trees.
    tubes          give each closed tube a straight seam
    inspection     find the pieces that overlap themselves or miss the sheet
    large_flats    choose where to divide a flat for the sheet
    mitres         find where a frame could be divided, so that each side hangs on its own wall
    search         look for other cuts for the pieces at fault. `room` says where a facet may lie.
    remarks        tell the user of cuts that the model did not ask for

They share these:

    sides          the sides of all the facets, as complex numbers
    metal          about what metal each facet has. The exact metal, with its reliefs, is made in ../blanks.
    overlap        whether the metal of two facets overlaps
    sheet_fit      whether a piece fits the sheet, with its tabs
    dividing       a straight cut through a flat, for a tube, a large flat or a mitre

`tracing.trace_cuts` afterwards gives the cuts as lines on the model.
"""
