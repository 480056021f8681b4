"""The public results of `check`, `verify` and `solve`."""
