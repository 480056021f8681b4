"""Abaqus field output reports, with the mesh from their deck."""
