"""True-scale files for a cutter."""
