"""Making parts, and keeping them up to date."""
