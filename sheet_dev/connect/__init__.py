"""Two rims in, the best side surface out."""
