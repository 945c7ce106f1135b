"""Sections, which are the true outlines that walls begin and end on, and rims, which are sections divided into facets.

section     the `Section`, and ways to put one together
shapes      the standard shapes, from text such as `rect:400x300`
loops       sections from the edges of a mesh
wall        sections from a wall that someone has modelled
derived     sections that are made from others
sampled     polygons that stand for curves
facet       sections to rims
rim         the `Rim`
rim_arcs    the true outline that a rim's edges stand for
checks      refusing rims that no surface can join
"""
