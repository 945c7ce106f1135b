"""Outlines, standard shapes, faceting and clean-up."""
