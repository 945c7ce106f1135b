"""Many parts at once: job lists, and nesting their blanks on sheets."""
