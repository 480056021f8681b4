"""Stresses that were solved elsewhere: in a result file, or in a user's script."""
