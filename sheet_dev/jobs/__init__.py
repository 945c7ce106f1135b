"""Many parts at once: job lists, and developing each of their rows."""
