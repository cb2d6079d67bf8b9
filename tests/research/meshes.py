"""Meshed networks of any size, shaped like a transmission grid."""

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial import Delaunay


def mesh(seed, n, load=30):
    """The shortest tree through n random places, and 0.35 n further lines between neighbours."""
    rng = np.random.default_rng(seed)
    place = rng.random((n, 2)) * np.sqrt(n)
    corners = np.sort(Delaunay(place).simplices)
    near = np.unique(np.vstack([corners[:, :2], corners[:, 1:], corners[:, ::2]]), axis=0)
    lengths = np.linalg.norm(place[near[:, 0]] - place[near[:, 1]], axis=1)
    tree = np.transpose(minimum_spanning_tree(csr_matrix((lengths, near.T), (n, n))).nonzero())
    ends = np.vstack([tree, rng.permutation(near[lengths < 2])[: int(0.35 * n)]])
    x = 0.005 + 0.04 * np.linalg.norm(place[ends[:, 0]] - place[ends[:, 1]], axis=1)
    ratings = rng.choice([0, 90, 200], len(x))
    branch = [
        [i + 1, j + 1, X / 6, X, X / 3, rating, 0, 0, 0, 0, 1, -30, 30]
        for (i, j), X, rating in zip(ends, x, ratings)
    ]
    loads = rng.uniform(0, load, n)
    bus = [[k + 1, 1, p, p / 4, 0, 0, 1, 1, 0, 230, 1, 1.06, 0.94] for k, p in enumerate(loads)]
    bus[0][1] = 3
    gen = [[k + 1, 0, 0, 80, -80, 1, 100, 1, 150, *[0] * 12] for k in range(0, n, 4)]
    gencost = [[2, 0, 0, 3, rng.choice([0, 0.03]), rng.uniform(10, 40), 0] for _ in gen]
    tables = {"bus": bus, "branch": branch, "gen": gen, "gencost": gencost}
    return {"version": "2", "baseMVA": 100.0} | {k: np.array(t, float) for k, t in tables.items()}
