"""The result of `strength` as JSON, as a summary and as a report."""
