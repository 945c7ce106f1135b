"""Readers of modelled parts: STL, OBJ and STEP files, and a script's own vertices and faces.

`reading.read_model` chooses the reader:

    stl, obj   mesh files. `digits` reads their coordinates, and `patches` joins the solids of a text STL.
    step       STEP files, whose bodies `step_bodies` finds and `step_meshing` divides into triangles
    arrays     a script's vertices, faces and seams
"""
