"""The result of `fit` as JSON, as a summary and as a report."""
