"""Figures that a result gives beside its verdict: reactions, lites, laminates and records."""
