"""What is added to the bare blanks of a modelled part: seam numbers, joints, stitches and match marks.

`finish.finish_pieces` numbers the seams, and then takes these steps:

    joining   give each seam its tabs or its root gap, the longest seam first
    room      shape each tab to clear the rest of its blank

It ends with the stitches and match marks of features/, which lofted parts have too.
"""
