"""What a mesh only hints at with its facets: the true curves of rolled walls, and the true arcs of cut edges."""
