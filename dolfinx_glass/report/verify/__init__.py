"""The result of `verify` as JSON, as a summary and as a report."""
