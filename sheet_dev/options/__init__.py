"""Every option once, with its kind; and units."""
