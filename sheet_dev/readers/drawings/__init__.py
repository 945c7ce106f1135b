"""Finding the outline among the lines of a drawing, whichever format it came in."""
