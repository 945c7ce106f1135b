"""What is added to the bare blanks of a modelled part: seam numbers, joints and stitches."""
