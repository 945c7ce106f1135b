"""Choosing which creases are bent and which are cut, so that a surface lies flat in few pieces."""
