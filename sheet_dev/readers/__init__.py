"""Files in, sections out."""
