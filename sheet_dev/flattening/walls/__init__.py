"""From bodies to skins: a thin mesh is its own skin, and a solid wall gives one of its two faces."""
