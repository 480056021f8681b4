"""Which loads act together, where they stand, and in which state the glazing is."""
