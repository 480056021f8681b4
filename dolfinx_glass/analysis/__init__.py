"""The one way from a case to a verdict: scenarios, review, solve, criteria and refinement."""
