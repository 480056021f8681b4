"""The result of `size` as JSON, as a summary and as a report."""
