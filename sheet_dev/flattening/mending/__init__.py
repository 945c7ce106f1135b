"""From faces as they were modelled or saved, to sound bodies of triangles.

`bodies.find_bodies` takes these steps, and then sorts the triangles into those that hang together:

    triangles   divide each face into triangles
    welding     join doubled vertices, and close the cracks where a vertex lies on a neighbor's edge
    winding     turn neighbors to agree, and part solids that only touch
    empties     take out the triangles that have no area, as it took the doubled ones while welding

`sides` numbers and counts the sides of triangles for all of them.
"""
