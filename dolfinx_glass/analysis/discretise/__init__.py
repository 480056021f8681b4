"""From a case to the model that the solver takes: places, symmetry, mesh, supports and loads."""
