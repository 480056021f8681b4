"""The load resistance over a grid of widths and heights."""
