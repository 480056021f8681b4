"""Tested panes: their stresses, and the likelihood of their flaws."""
