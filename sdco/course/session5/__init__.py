"""What session 5 builds, run by the package's models. Polynomials have the highest degree first."""

import math
from collections.abc import Sequence

import numpy as np
import scipy.sparse as sp
from numpy.polynomial import Polynomial

from sdco.applications import power_model, relaxation, sum_of_squares
from sdco.applications.networks import load_case, read_network
from sdco.applications.qcqo import read_qcqo
from sdco.applications.testcases import Data
from sdco.core.arrays import Array, as_vector
from sdco.core.cone import Cone

Constraints = Sequence[tuple[Array, float]]


def grid(case: str) -> tuple[Array, Array, Array, Array, Array]:
    """The data of a network, in per unit: Y and the limits at each bus.

    Returns
    -------
    Y : complex array of shape (n, n)
    p_range, q_range, v_range : arrays of shape (n, 2)
        The least and greatest injection (generation less load), and voltage magnitude.
    load : complex array of shape (n,)
    """
    network = read_network(load_case(case))
    load, at_bus = network.load, np.eye(len(network.load))[:, network.generator_bus]
    p_range = at_bus @ network.p_range - load.real[:, None]
    q_range = at_bus @ network.q_range - load.imag[:, None]
    return network.admittance.toarray(), p_range, q_range, network.voltage_range, load


def gram_map(m: int) -> Array:
    """The (2m + 1, (m + 1)²) matrix whose row α is the flat B_α of (5.5)."""
    return sum_of_squares.gram_map(Polynomial([1.0]), m + 1, 2 * m)


def sos_problem(p: Array) -> Data:
    """Problem (5.8), for a polynomial of even degree."""
    return interval_problem(p, -math.inf, math.inf)


def interval_weights(d: int, a: float, b: float) -> list[Array]:
    """The polynomials q_j that certify nonnegativity in degree d between a and b."""
    return [q.coef[::-1] for q in sum_of_squares.interval_weights(d, a, b)]


def interval_problem(p: Array, a: float, b: float) -> Data:
    """The sum-of-squares problem on an interval, with the free t written as u - v."""
    A, rhs, c, K = sum_of_squares.sos_problem(as_vector("p", p)[::-1], a, b)
    return np.hstack([A, -A[:, -1:]]), rhs, np.append(c, -1.0), Cone(K.s, l=2)


def atoms(moments: Array, threshold: float = 1e-6) -> Array:
    """The points of the discrete measure with these moments, in increasing order."""
    return sum_of_squares.atoms(as_vector("moments", moments), threshold)


def real_form(Q: Array) -> Array:
    """The real symmetric matrix of order 2n that stands for the Hermitian Q."""
    return relaxation.real_form(sp.csr_array(Q).toarray())


def rank_relaxation(Q0: Array, equalities: Constraints, inequalities: Constraints) -> Data:
    """Problem (5.26), for real symmetric matrices."""
    A, b, c, K = read_qcqo(Q0, equalities, inequalities).relaxation.problem
    return A.toarray(), b, c, Cone(K.s[:1], l=len(inequalities))


def power_matrices(Y: Array, k: int) -> tuple[Array, Array]:
    """Hermitian P and Q such that the power injected at bus k is vᴴ P v + i vᴴ Q v."""
    P, Q = power_model.power_matrices(k, Y[[k]])
    return P.toarray(), Q.toarray()


def recover_voltages(X: Array) -> tuple[int, Array]:
    """The rank of the Hermitian matrix that X stands for, and the v with v vᴴ nearest to it."""
    _, rank, v = relaxation.spectrum(relaxation.hermitian(X), reference=0)
    return rank, v
