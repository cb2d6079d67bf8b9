"""Random problems with two dual variables."""

import numpy as np

from sdco import Cone


def polygon(rng, sides=None):
    """Bounded: no two neighbouring normals are half a turn apart."""
    sides = sides or int(rng.integers(3, 12))
    angles = 2 * np.pi * (np.arange(sides) + rng.uniform(0, 0.45, sides)) / sides + rng.uniform(
        0, 7
    )
    A = np.array([np.cos(angles), np.sin(angles)]) * rng.uniform(0.3, 3, sides)
    return moved(rng, A, rng.uniform(0.5, 2, sides), Cone(l=sides))


def spectrahedron(rng):
    """Bounded, since the blocks of A have the trace 0. Some are cut by half-planes too."""
    K = Cone(rng.integers(2, 6, rng.integers(1, 3)), l=int(rng.integers(0, 3)))
    blocks = [rng.normal(size=(2, n, n)) for n in K.s]
    blocks = [
        a + a.mT - 2 * np.einsum("kii,ab->kab", a, np.eye(len(a[0]))) / len(a[0]) for a in blocks
    ]
    A = np.hstack([*(a.reshape(2, -1) for a in blocks), 3 * rng.normal(size=(2, K.l))])
    return moved(rng, A, K.join([*(np.eye(n) for n in K.s), np.ones(K.l)]), K)


def moved(rng, A, s, K):
    """A problem with the slack s at a random point, and that point."""
    y = rng.normal(size=2) * 3
    return (A, rng.normal(size=2), s + y @ A, K), y


def random_problem(seed):
    return (spectrahedron if seed % 2 else polygon)(np.random.default_rng(seed))
