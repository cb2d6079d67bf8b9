"""Symbolic Gaussian elimination: an order that makes little fill, and the fill that it makes.

A graph is a symmetric sparse pattern. Eliminating a vertex joins its later neighbours to each
other, and the first of them is its parent in the elimination tree.
"""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import depth_first_order
from scipy.sparse.linalg import spilu

from sdco.core.arrays import Array


def minimum_degree(n: int, i: Array, j: Array) -> Array:
    """The vertices of the graph with these edges, by SuperLU's multiple minimum degree.

    Hubs would make that slow, and are simply put last.
    """
    degrees = np.bincount(i, minlength=n) + np.bincount(j, minlength=n)
    is_hub = degrees > 16 + 10 * math.sqrt(n)
    kept, every = ~(is_hub[i] | is_hub[j]), np.arange(n)
    places = np.append(np.maximum(i, j)[kept], every), np.append(np.minimum(i, j)[kept], every)
    values = np.append(np.full(kept.sum(), 1e-9), np.ones(n))
    # SciPy gives the order only with a factorization, and this one drops every entry.
    positions = spilu(
        sp.csc_array((values, places), (n, n)),
        drop_tol=1.0,
        fill_factor=1.0,
        permc_spec="MMD_AT_PLUS_A",
        diag_pivot_thresh=0.0,
        options={"SymmetricMode": True},
    ).perm_c
    return np.argsort(positions + n * is_hub)


def later_neighbours(order: Array, i: Array, j: Array) -> Iterator[tuple[int, set[int]]]:
    """For each vertex in turn, its parent and its later neighbours, fill included.

    Vertices are named by their place in `order`, and a root's parent is len(order). The set is
    used again for the parent.
    """
    n, place = len(order), inverse(order)
    i, j = place[i], place[j]
    upper: Any = sp.csr_array((i != j, (np.minimum(i, j), np.maximum(i, j))), (n, n))
    upper.eliminate_zeros()
    starts, neighbours = upper.indptr.tolist(), upper.indices.tolist()
    inherited: dict[int, set[int]] = {}
    for k in range(n):
        later = inherited.pop(k, None) or set()
        later.update(neighbours[starts[k] : starts[k + 1]])
        later.discard(k)
        parent = k + 1 if k + 1 in later else min(later, default=n)
        yield parent, later
        other = inherited.setdefault(parent, later)
        if other is not later:
            small, inherited[parent] = (later, other) if len(later) < len(other) else (other, later)
            inherited[parent] |= small


def children_first(parents: Array) -> Array:
    """An order of a forest in which each subtree is one run that ends with its root."""
    n = len(parents)
    forest = sp.csr_array((np.ones(n), (parents, np.arange(n))), (n + 1, n + 1))
    return depth_first_order(forest, n, return_predecessors=False)[:0:-1]


def inverse(order: Array) -> Array:
    """The place of each number in a permutation."""
    place = np.empty(len(order), dtype=int)
    place[order] = np.arange(len(order))
    return place
