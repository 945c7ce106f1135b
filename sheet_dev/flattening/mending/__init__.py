"""From faces as they were modelled or saved, to sound bodies of triangles."""
