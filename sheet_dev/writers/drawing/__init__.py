"""The drawing model, which is lines and text on layers, and patterns drawn in it."""
