"""Things labelled by group: finding connected groups, and reducing values over each."""

import numpy as np
import scipy  # Loads its parts on first use, so that opening a saved result does not wait for them.

from meshes.support.arrays import Floats, Ints


def components(count: int, first: Ints, second: Ints) -> Ints:
    """Labels from 0 for `count` nodes, equal where links (first, second) connect them."""
    graph = scipy.sparse.csr_array((np.ones(len(first)), (first, second)), shape=(count, count))
    return scipy.sparse.csgraph.connected_components(graph, directed=False)[1].astype(np.int64)


def sum_by(groups: Ints, vectors: Floats, count: int = 0) -> Floats:
    """The sum of the vectors (n, 3) in each group."""
    return np.column_stack([np.bincount(groups, part, count) for part in vectors.T]).astype(float)


def largest_by(groups: Ints, values: Floats, count: int) -> Floats:
    """The largest of the non-negative values in each group; zero for an empty one."""
    largest = np.zeros(count)
    np.maximum.at(largest, groups, values)
    return largest
