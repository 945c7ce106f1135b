"""From nets to pieces: the metal of each facet, its corners, the outline round it all, and its bends and seams.

Two steps come before the cuts are chosen. `tangles.remove_zigzags` takes needles off the edges of a wall, and
`lands.make_lands` makes room for a sharp corner at the end of a roll.
After they are chosen, `pieces.make_pieces` takes these steps:

    sides     list the sides of all the facets, with what each crease does to its own
    corners   find how each bend and each cut ends
    clashes   draw those ends back, until real sheet has room at every vertex
    metal     draw the loops round the metal of each facet
    reliefs   cut the round reliefs that were asked for
    shapes    tidy the loops, and find the crease that each segment lies along
    outline   lay each net out, and trace its border
    tangles   cut off the loops where an edge runs through itself
    slits     part the edges that would touch, and go back to shapes
    turning   turn the blank as it is to lie
    rings     group the facets that turn as one panel
    panels    make the tree of panels that folds the blank
    bends     number the bends and guides
    seams     divide the border into edges, and give each seam its mate

`losses` warns of, or refuses, what the bends and corners use up on the way.
"""
