"""A surface in, flat pieces out."""
