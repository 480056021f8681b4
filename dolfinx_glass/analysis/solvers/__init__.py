"""A case on one mesh, under static loads, a pressure record, or in motion."""
