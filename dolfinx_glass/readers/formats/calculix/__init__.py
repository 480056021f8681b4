"""CalculiX results, with what their deck adds."""
