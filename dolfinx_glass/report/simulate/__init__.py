"""The result of `simulate` as JSON, as a summary and as a report."""
