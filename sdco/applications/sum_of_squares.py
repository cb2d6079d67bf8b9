"""Section 5.1: a polynomial that is nonnegative on an interval, as a semidefinite constraint."""

import math

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial

from sdco.applications.testcases import Data
from sdco.core.arrays import Array
from sdco.core.cone import Cone

Basis = type[Polynomial] | type[Chebyshev]


def interval_weights(degree: int, a: float, b: float) -> list[Polynomial]:
    """The q_j of (5.13): p >= 0 on the interval if and only if p = Σ σ_j q_j with σ_j SOS."""
    one = Polynomial([1.0])
    sides = [Polynomial([-a, 1.0])] if a > -math.inf else []
    sides += [Polynomial([b, -1.0])] if b < math.inf else []
    if len(sides) < 2:
        return [one, *sides]  # (5.4), (5.15), (5.19)
    return sides if degree % 2 else [one, sides[0] * sides[1]]  # (5.23), (5.22)


def sos_problem(coefficients: Array, a: float, b: float, basis: Basis = Polynomial) -> Data:
    """Minimize t such that p + t = Σ σ_j q_j, for coefficients of p from degree 0 up.

    x holds the Gram matrix of each σ_j and then the free t; -y holds the moments.
    """
    degree = len(coefficients) - 1
    weights = [q for q in interval_weights(degree, a, b) if q.degree() <= degree]
    orders = [(degree - q.degree()) // 2 + 1 for q in weights]  # rounded down, unlike (5.16)
    blocks = [gram_map(q, n, degree, basis) for q, n in zip(weights, orders)]
    K = Cone(orders, f=1)
    A = np.hstack([*blocks, -np.eye(degree + 1, 1)])
    return A, coefficients, np.eye(1, K.size, K.size - 1)[0], K


def atoms(moments: Array, threshold: float, basis: Basis = Polynomial) -> Array:
    """The points of the discrete measure with these moments, in increasing order.

    They are the eigenvalues of multiplication by x on the range of the moment matrix.
    Eigenvalues of that matrix below `threshold` times the largest count as zero.
    """
    degree, n = len(moments) - 1, len(moments) // 2
    H, shifted = (
        (moments @ gram_map(Polynomial(q), n, degree, basis)).reshape(n, n) for q in ([1], [0, 1])
    )
    values, vectors = np.linalg.eigh(H)
    kept = values > threshold * max(values[-1], 0.0)
    frame = vectors[:, kept] / np.sqrt(values[kept])
    return np.linalg.eigvalsh(frame.T @ shifted @ frame)


def gram_map(q: Polynomial, n: int, degree: int, basis: Basis = Polynomial) -> Array:
    """The matrix that takes a flat X of order n to the coefficients of q(x) v(x)ᵀ X v(x)."""
    weight = q.convert(kind=basis)
    table = np.zeros((2 * n - 1, degree + 1))
    for k, row in enumerate(table):
        product = (weight * basis.basis(k)).coef
        row[: len(product)] = product
    i, j = np.indices((n, n)).reshape(2, -1)
    if basis is Chebyshev:
        return (table[i + j] + table[abs(i - j)]).T / 2  # 2 T_i T_j = T_{i+j} + T_{|i-j|}
    return table[i + j].T  # the matrices B_α of (5.5)
