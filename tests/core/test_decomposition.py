"""Cliques against their definition, and decomposed solves against undecomposed ones."""

from itertools import combinations

import numpy as np
import pytest
import scipy.sparse as sp

import sdco
from sdco import Cone
from sdco.core import decomposition
from sdco.core.cliques import CliqueTree, block_cost
from sdco.core.inputs import read_problem, symmetric_rows


def graph(rng, n):
    """Edges between near numbers, and a few that are long. It may fall into parts."""
    i = rng.integers(n, size=3 * n // 2)
    reach = np.where(rng.random(len(i)) < 0.03, n, 5)
    return i, (i + rng.integers(1, reach)) % n


@pytest.mark.parametrize("seed", range(20))
def test_a_clique_tree_holds_every_edge_and_completes_a_matrix(seed):
    rng = np.random.default_rng(seed)
    n = rng.integers(6, 70)
    i, j = graph(rng, n)
    tree = CliqueTree.of(n, i, j)
    assert not any(set(a) <= set(b) or set(b) <= set(a) for a, b in combinations(tree.cliques, 2))
    if seed % 2:
        tree = tree.merged(np.ones(len(tree.cliques)), lambda k: k * k, block_cost)
    seen = set()
    for clique, parent, shared in zip(tree.cliques, tree.parents, tree.shared):
        assert seen & set(clique) == set(clique[:shared]) and (parent >= 0) == (shared > 0)
        assert set(clique[:shared]) <= set(tree.cliques[parent])
        seen |= set(clique)
    assert seen == set(range(n))
    holders = tree.holding(i, j)
    for ends in (i, j):
        places = tree.position(holders, ends)
        assert [tree.cliques[k][place] for k, place in zip(holders, places)] == list(ends)

    G = rng.normal(size=(n, 3, 2)) @ [1, 1j]
    V = tree.completion([G[C] @ np.linalg.qr(rng.normal(size=(3, 3)))[0] for C in tree.cliques])
    assert V.shape == (n, 3)
    assert all(np.allclose(V[C] @ V[C].conj().T, G[C] @ G[C].conj().T) for C in tree.cliques)


def sparse_problem(rng, n, kind="optimal"):
    """Two sparse blocks, a dense one and scalars. X has a fixed diagonal, in uneven units."""
    K = Cone([n, 3, n // 2], l=4, f=1)
    first, _, second, *scalars = K.blocks(np.arange(K.size))
    edges = np.concatenate([B[graph(rng, len(B))] for B in (first, second)])
    diagonal = np.concatenate([B.diagonal() for B in K.blocks(np.arange(K.size))[:-1]])
    held = np.append(edges, [each.item() for each in scalars])
    rows = np.append(np.arange(len(diagonal)), len(diagonal) + np.repeat(np.arange(12), 6))
    values = np.append(np.ones(len(diagonal)), rng.normal(size=72))
    columns = np.append(diagonal, [K.size - 1, *rng.choice(held, 71)])
    A = sp.lil_array(sp.csr_array((values, (rows, columns)), (rows[-1] + 1, K.size)))
    x, c = np.zeros((2, K.size))
    x[diagonal], c[edges] = 10 ** rng.uniform(-1, 1, len(diagonal)), rng.normal(size=len(edges))
    if kind == "primal_infeasible":  # an entry beyond what its diagonal allows
        A[[-1]], x[edges[0]] = 1.0 * (np.arange(K.size) == edges[0]), 100
    if kind == "dual_infeasible":  # one vertex may grow, and gains by it
        A[[0]], c[0] = 0.0, -1.0
    A = symmetric_rows(sp.csr_array(A), K)
    return A, A @ x, symmetric_rows(sp.csr_array([c]), K).toarray()[0], K


@pytest.mark.parametrize("kind", ["optimal", "primal_infeasible", "dual_infeasible"])
@pytest.mark.parametrize("seed", range(5))
def test_a_decomposed_solve_answers_the_problem_that_was_posed(seed, kind, monkeypatch):
    A, b, c, K = problem = sparse_problem(np.random.default_rng(seed), 70, kind)
    whole = sdco.solve(*problem)
    monkeypatch.setattr(decomposition, "SMALLEST", 30)
    assert decomposition.decompose(read_problem(*problem)).trees
    split = sdco.solve(*problem)
    assert split.status == whole.status == kind and split.K == K
    assert all(record.dual_objective for record in split.history[1:])  # no new run, from y = 0
    assert split.primal_objective == pytest.approx(whole.primal_objective, rel=1e-7)
    for u in (split.x, split.s):
        assert min(np.linalg.eigvalsh(B)[0] for B in K.blocks(u)[:-1]) >= -1e-9 * np.abs(u).max()
    if kind == "optimal":
        assert np.allclose(A @ split.x, b, atol=1e-7) and np.abs(split.errors).max() <= 1e-8
        assert np.allclose(A.T @ split.y + split.s, c, atol=1e-7)
    elif kind == "primal_infeasible":
        assert b @ split.y == pytest.approx(1) and np.allclose(A.T @ split.y, -split.s)
    else:
        assert c @ split.x == pytest.approx(-1) and np.allclose(A @ split.x, 0, atol=1e-9)


def test_a_ring_is_cut_as_theory_says_and_only_ipc_from_our_start_decomposes():
    """The relaxed largest cut of an odd ring is n (1 + cos(π/n)) / 2."""
    n, K = 161, Cone([161])
    ring = np.roll(np.eye(n), 1, axis=0)
    A = sp.csr_array((np.ones(n), (range(n), (n + 1) * np.arange(n))))
    problem = A, np.ones(n), (ring + ring.T - 2 * np.eye(n)).ravel() / 4, K
    result = sdco.solve(*problem, keep_iterates=True)
    assert result.primal_objective == pytest.approx(-n * (1 + np.cos(np.pi / n)) / 2, rel=1e-7)
    assert np.linalg.eigvalsh(result.history[3].x.reshape(n, n))[0] > 0

    def is_whole(run):
        last = run.history[-1]
        return last.mu == pytest.approx(last.x @ last.s / n)

    assert not is_whole(result)
    few = {"max_iterations": 2, "keep_iterates": True}
    assert is_whole(sdco.solve(*problem, x0=np.eye(n).ravel(), **few))
    assert is_whole(sdco.solve(*problem, np.eye(n).ravel(), -2 * np.ones(n), "large-step", **few))
