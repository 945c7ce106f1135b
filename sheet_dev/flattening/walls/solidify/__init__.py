"""Undo Blender's Solidify modifier."""
