"""Reading DXF files."""
