"""Finer meshes and shorter time steps, until the result stops changing."""
