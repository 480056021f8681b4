"""Gmsh's MSH files, which hold a mesh and perhaps views of results."""
