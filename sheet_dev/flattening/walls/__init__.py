"""From bodies to skins: a thin mesh is its own skin, and a solid wall gives one of its two faces.

`skins.find_skins` decides what each body is:

    hollows      pair a closed body with another just inside it
    soundings    cast a few rays, which tell a shell from a wall
    sides        tell the inside of the part from its outside

`peeling.peel_wall` then takes the skin off a wall:

    patches      gather the triangles into flat patches
    division     sort those into two faces and a rim, which make the `Wall` of wall.py
    solidify     if Solidify made the wall, take the surface that it began with, and go on to pressing
    thickness    otherwise measure the thickness
    embossing    find dimples, ribs and louvers
    evenness     check that the faces are a thickness apart everywhere
    bevels       take away a small bevel on every edge, if that is why they are not
    rims         find chamfers and countersinks, by which the better face is chosen
    pressing     press that face's embossing flat. `widening` moves its border out, and `seams` brings its seams over.
    notices      tell the user where the blank differs from the solid

`search` finds the triangle that a ray strikes, or that is nearest to a point.
"""
