"""Laying a job's blanks on sheets or a coil.

`stock` decides which blanks to try together. `strips` packs those into the shortest strip, by way of `solver`, which
runs `solver_program` in a process of its own. `nest` holds the result as plain data, and `check` tests it.
"""
