"""The result of `check` as JSON, as a summary and as a report."""
