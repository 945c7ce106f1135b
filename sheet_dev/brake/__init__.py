"""What a press brake needs to make a piece, and what makes that hard."""
