"""One drawing model, and every file format from it."""
