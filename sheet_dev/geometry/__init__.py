"""Vectors, polygons, curves, views and tolerances. It knows nothing of sheet metal."""
