"""Readers of modelled parts: STL, OBJ and STEP files, and a script's own vertices and faces."""
