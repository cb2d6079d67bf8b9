"""M as a tree of dense matrices, factored by the multifrontal Cholesky method.

This suits blocks that hundreds of constraints touch, where SuperLU is several times slower than
LAPACK. Each clique of M has a front: its shared rows, then its own. A block's share goes to one
front. Eliminating the own rows leaves a matrix on the shared ones, which is added to the parent.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.linalg import blas

from sdco.core.algebra import Element
from sdco.core.arrays import Array
from sdco.core.cliques import CliqueTree
from sdco.core.cone import Cone
from sdco.core.elimination import inverse
from sdco.core.memory import require_memory
from sdco.core.schur.dense import DAMPED, Shifter, dense_cost
from sdco.core.schur.large import LargeBlock
from sdco.core.schur.shares import Stack, stacks_of
from sdco.core.schur.small import add
from sdco.core.schur.sparse import crowded

WIDE = 120  # the number of constraints on a typical block from which fronts are tried


class FrontalPlan:
    """How to assemble the lower triangles of the fronts, which lie end to end in one array.

    The constraints are numbered anew, front by front, so that each front has them in order.
    """

    def __init__(self, K: Cone, matrix: Any, tree: CliqueTree) -> None:
        self.order = np.concatenate([np.sort(C[k:]) for C, k in zip(tree.cliques, tree.shared)])
        place = inverse(self.order)
        self.tree = tree = replace(tree, cliques=[np.sort(place[C]) for C in tree.cliques])
        self.starts, self.large, self.small = np.cumsum([0, *tree.sizes**2]), [], []
        for stack in stacks_of(K, matrix[self.order]):
            for share in stack.shares(left_out=stack.touches < 0):
                if isinstance(share, LargeBlock):
                    front = tree.home[share.touching].max()
                    self.large.append((share, front, tree.position(front, share.touching)))
                else:
                    i, j = share.places
                    self.small.append((share, self._flat(tree.holding(i, j), i, j)))
        self.rows, every = np.concatenate(tree.cliques), np.arange(len(tree.cliques))
        self.diagonals = self._flat(every.repeat(tree.sizes), self.rows, self.rows)
        self.in_parent = [
            tree.position(parent, C[:k])
            for C, parent, k in zip(tree.cliques, tree.parents, tree.shared)
        ]
        self.shifters = [Shifter(DAMPED) for _ in every]

    @classmethod
    def if_cheaper(cls, K: Cone, matrix: Any, stacks: list[Stack]) -> "FrontalPlan | None":
        """A plan for a problem with wide blocks, unless one dense M would take less time."""
        m = matrix.shape[0]
        if K.f or m < 2 * WIDE or max(stack.entries.n for stack in stacks) == 1:
            return None
        touches = np.concatenate([stack.touches for stack in stacks]).astype(float)
        entries = np.sum(touches**2)
        # A tiny block that many constraints touch is better off in the border of a sparse M.
        if any(crowded(stack, m).any() for stack in stacks):
            return None
        if np.sum(touches**3) <= WIDE * entries or touches.max() > 0.8 * m or entries > m * m:
            return None
        tree = _cliques(m, stacks)
        tree = tree.merged(tree.sizes - tree.shared, lambda _: 0, _front_cost)
        sizes, own = tree.sizes.tolist(), (tree.sizes - tree.shared).tolist()
        if sum(map(_front_cost, sizes, own)) > dense_cost(m):
            return None
        require_memory(m, K, 3.0 * np.sum(tree.sizes**2) + 2 * entries)
        return cls(K, matrix, tree)

    def factor(self, left: Element, right: Element) -> "FrontalFactor":
        tree, U, V = self.tree, left.vector, right.vector
        flat = np.zeros(self.starts[-1])
        fronts = [flat[k : k + n * n].reshape(n, n) for k, n in zip(self.starts, tree.sizes)]
        for share, places in self.small:
            np.add.at(flat, places, share.values(U, V))
        for block, front, rows in self.large:
            block.add_at(fronts[front], rows, U, V)
        diagonal, steps = np.bincount(self.rows, flat[self.diagonals]), []
        for k in reversed(range(len(fronts))):
            F, clique, n = fronts[k], tree.cliques[k], tree.shared[k]
            own = slice(clique[n], clique[-1] + 1)
            R, Z = self.shifters[k].cholesky(F[n:, n:], diagonal[own]), F[n:, :n].T
            if n:
                Z = blas.dtrsm(1.0, R, Z, side=1)
                rest = blas.dsyrk(-1.0, Z, 1.0, F[:n, :n].T).T
                add(fronts[tree.parents[k]], self.in_parent[k], self.in_parent[k], rest)
            steps.append((clique[:n], own, R, Z))
        return FrontalFactor(self.order, steps)

    def _flat(self, front: Array, i: Array, j: Array) -> Array:
        rows, columns = self.tree.position(front, i), self.tree.position(front, j)
        return self.starts[front] + rows * self.tree.sizes[front] + columns


@dataclass(frozen=True, eq=False)
class FrontalFactor:
    """For each front: its shared and its own rows, R with Rᵀ R the own part, and Z with Z R the
    part across."""

    order: Array
    steps: list[tuple[Array, slice, Array, Array]]
    is_damped = True

    def solve(self, h: Array, k: Array) -> tuple[Array, Array]:
        """Return dy, and the empty free part of dx."""
        u, dy = h[self.order], np.empty(len(h))
        for shared, own, R, Z in self.steps:
            u[own] = blas.dtrsv(R, u[own], trans=1)
            u[shared] -= Z @ u[own]
        for shared, own, R, Z in reversed(self.steps):
            u[own] = blas.dtrsv(R, u[own] - u[shared] @ Z)
        dy[self.order] = u
        return dy, k


def _cliques(m: int, stacks: list[Stack]) -> CliqueTree:
    """The cliques of M. Constraints that touch the same blocks are one vertex of the search."""
    firsts = np.cumsum([0, *(stack.count for stack in stacks)])
    lines = [stack.entries.where(stack.entries.is_first) for stack in stacks]
    row = np.concatenate([each.row for each in lines])
    block = np.concatenate([first + each.block for first, each in zip(firsts, lines)])
    incidence = sp.csr_array((np.ones(len(row)), (row, block)), (m, firsts[-1]))
    signatures = incidence @ np.random.default_rng(0).random(firsts[-1])
    group = np.unique(signatures, return_inverse=True)[1]
    members = sp.csr_array((np.ones(m), (group, np.arange(m))))
    touched = members @ incidence
    tree = CliqueTree.of(members.shape[0], *(touched @ touched.T).nonzero())
    rows = np.split(members.indices.astype(int), members.indptr[1:-1])
    cliques = [np.concatenate([rows[k] for k in C]) for C in tree.cliques]
    shared = [sum(len(rows[k]) for k in C[:n]) for C, n in zip(tree.cliques, tree.shared)]
    return CliqueTree(cliques, tree.parents, np.array(shared))


def _front_cost(size: int, own: float) -> float:
    """Nanoseconds for the calls, for the elimination, and for handing the rest on."""
    shared = round(size - own)
    return 4e4 + dense_cost(size) - dense_cost(shared) + 5 * shared**2
