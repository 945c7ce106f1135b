"""The only package that imports Blender. It holds no geometry of its own.

Modules that load at start-up import numpy, and all that needs it, only when an operator runs.
"""
