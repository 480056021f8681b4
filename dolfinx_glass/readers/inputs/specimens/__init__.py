"""Tables of tested specimens."""
