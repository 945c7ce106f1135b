"""From nets to pieces: the metal of each facet, its corners, the outline round it all, and its bends and seams."""
