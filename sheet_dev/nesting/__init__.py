"""Laying blanks on sheets or a coil."""
