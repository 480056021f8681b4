"""Which items of a mesh hang together."""

import numpy as np

from dolfinx_glass.arrays import Bools, Ints


def components(count: int, first: Ints, second: Ints) -> Ints:
    """A label from zero up for each of `count` items, the same for those that the pairs link."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    graph = coo_array((np.ones(len(first), dtype=bool), (first, second)), shape=(count, count))
    return np.asarray(connected_components(graph, directed=False)[1], dtype=np.int64)


def twins(*keys: Ints) -> tuple[Ints, Ints]:
    """Pairs of items that agree in all keys."""
    order = np.lexsort(keys) if len(keys) > 1 else np.argsort(keys[0], kind="stable")
    same = np.flatnonzero(np.all([np.diff(key[order]) == 0 for key in keys], axis=0))
    return order[same], order[same + 1]


def is_single(*keys: Ints) -> Bools:
    """Which items have no twin."""
    single = np.ones(len(keys[0]), dtype=bool)
    single[np.concatenate(twins(*keys))] = False
    return single


def groups(labels: Ints) -> list[Ints]:
    """The items of each label that occurs, in the order of the labels."""
    order = np.argsort(labels, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(labels[order])) + 1) if len(labels) else []
