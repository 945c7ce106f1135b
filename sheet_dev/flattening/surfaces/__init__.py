"""Read a skin as flats, rounded bends and rolls, and find the creases between them."""
