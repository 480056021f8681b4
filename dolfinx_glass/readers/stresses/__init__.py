"""From the results of any format to the faces, edges and holes of the glass. Everything here is rank-local.

Each format gives `model.Results`. `glass` picks its cells, `skin` their faces, `rims` and `cuts` their
edges and holes, and `pane` samples the stress there.
"""
