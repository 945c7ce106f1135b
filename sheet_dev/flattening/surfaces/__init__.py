"""Read a skin as flats, rounded bends and rolls, and find the creases between them.

`reading.read_surface` takes these steps:

    marked_bends   take the seams on both borders of a rounded bend as one cut
    flats          gather the triangles into planes
    joints         list the lines along which planes meet. They are not the joints of seams.
    bends          find the rounded bends. `growing` grows each from a joint, by `profiles` or by `flooding`, and
                   `cylinders` holds its shape.
    backs          read a wall's tight bends on its other face, where they are wider
    corners        leave small doubly curved patches open, and refuse others
    (../rolls)     unroll the rolled walls among what is left
    tiles          cut the triangles of flats and bends, so that each lies in one facet
    unrolling      unroll half of each bend into the flat on each side
    slits          gather the tiles into facets, with every marked seam between two of them
    scraps         refuse a wall in which part of a curve was left unread
    sides          trace the sides round each facet
    roll_borders   pair the sides of the rolls with those that they meet
    creases        gather the sides into creases, each with its growth and its clearance
    doubts         tell the user how the skin was read
"""
