"""Intervals, predictive values and sensitivities of a result."""
