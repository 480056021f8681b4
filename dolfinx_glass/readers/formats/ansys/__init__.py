"""ANSYS result files, decks and listings."""
