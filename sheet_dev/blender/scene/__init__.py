"""Reading objects in the scene as sections."""
