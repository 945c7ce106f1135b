"""Results as meshes and pictures."""
