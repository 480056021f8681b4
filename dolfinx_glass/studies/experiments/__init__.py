"""The glass and the loading that virtual panes go through."""
