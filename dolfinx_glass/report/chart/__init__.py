"""The result of `chart` as JSON, as a summary and as a report."""
