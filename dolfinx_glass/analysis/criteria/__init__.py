"""The requirements that a solved scenario must meet."""
