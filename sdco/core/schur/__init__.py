"""The Schur matrix M_ij = <a_i, U a_j V>: assembled from sparse constraints, and factored.

M is a sum over the blocks, and a block's share is dense in the constraints that touch it. What
depends on the pattern of A alone is worked out once, in a plan.
"""

from contextlib import suppress
from typing import Any, Protocol

from sdco.core.algebra import Element
from sdco.core.arrays import Array
from sdco.core.cone import Cone
from sdco.core.memory import TooLarge
from sdco.core.schur.dense import DensePlan
from sdco.core.schur.fronts import FrontalPlan
from sdco.core.schur.shares import stacks_of
from sdco.core.schur.sparse import SparsePlan


class Factor(Protocol):
    is_damped: bool  # whether M was shifted well beyond its rounding

    def solve(self, h: Array, k: Array) -> tuple[Array, Array]:
        """dy and dx_f with M dy + F dx_f = h and Fᵀ dy = k. F holds the free columns of A."""


class Plan(Protocol):
    def factor(self, left: Element, right: Element) -> Factor:
        """Assemble and factor M, for symmetric U = left and V = right."""


def cheaper_plan(K: Cone, matrix: Any) -> Plan:
    """The plan for a CSR matrix A. Raises ValueError if M cannot fit in memory."""
    problem = K, matrix, stacks_of(K, matrix)
    try:
        plan = FrontalPlan.if_cheaper(*problem) or SparsePlan.if_cheaper(*problem)
    except TooLarge:
        with suppress(TooLarge):  # a dense M may be slower, and yet smaller
            return DensePlan(*problem)
        raise
    return plan or DensePlan(*problem)
