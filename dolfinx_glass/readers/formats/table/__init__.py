"""Tables of stress, with a row for each node or cell."""
