"""The sparse Schur matrix and the search for dependent rows, against dense linear algebra."""

import subprocess
import sys

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.optimize import linprog

import sdco
from sdco import Cone
from sdco.core import memory
from sdco.core.algebra import Element
from sdco.core.dependence import independent_rows
from sdco.core.inputs import read_problem, symmetric_rows
from sdco.core.presolve import presolve
from sdco.core.problem import Point
from sdco.core.schur import cheaper_plan, dense
from sdco.core.schur.dense import DensePlan
from sdco.core.schur.fronts import FrontalPlan
from sdco.course.random_problems import random_interior


def banded(rng, m, width, per_row=3):
    """Each row holds a few entries near its place on the diagonal."""
    rows = np.repeat(np.arange(m), per_row)
    columns = (rows * width // m + rng.integers(0, max(8, 3 * width // m), len(rows))) % width
    return sp.csr_array((rng.normal(size=len(rows)), (rows, columns)), (m, width))


def awkward(rng, K, m):
    """Banded, but for some dense rows and columns."""
    A = sp.lil_array(banded(rng, m, K.size))
    A[rng.integers(m, size=rng.integers(3))] = rng.normal(size=K.size)
    for column in rng.integers(K.size, size=rng.integers(4)):
        A[:, column] = rng.normal(size=(m, 1))
    A[np.arange(m), K.size - K.f - 1 - np.arange(m)] = 1.0
    A[rng.permutation(m)[: K.f], K.size - 1 - np.arange(K.f)] = 1.0
    return symmetric_rows(sp.csr_array(A), K)


@pytest.mark.parametrize("seed", range(18))
def test_both_factors_solve_the_system_of_the_definition(seed, monkeypatch):
    rng, m = np.random.default_rng(seed), 240
    orders = [[], [2] * 60, [40] + [7] * 6 + [3] * 20][seed % 3]
    K = Cone(orders, l=300, f=[0, 25][seed % 2])
    A = awkward(rng, K, m)
    U, V = (Element(K, random_interior(rng, K)).with_free(0.0) for _ in range(2))
    for right in (U, V):
        images = np.array([(U @ Element(K, a) @ right).vector for a in A.toarray()])
        F = A.toarray()[:, K.size - K.f :]
        system = np.block([[A @ images.T, F], [F.T, np.zeros((K.f, K.f))]])
        wanted = rng.normal(size=m + K.f)
        for price in (0.0, 1e9):
            monkeypatch.setattr(dense, "ENTRY", price)
            plan = cheaper_plan(K, A)
            assert isinstance(plan, DensePlan) == (price == 0)
            found = np.concatenate(plan.factor(U, right).solve(*np.split(system @ wanted, [m])))
            terms = np.abs(system) @ np.abs(wanted)
            assert (np.abs(system @ (found - wanted)) <= 1e-9 * terms).all()


@pytest.mark.parametrize("seed", range(4))
def test_fronts_solve_the_system_of_the_definition(seed):
    """Eight wide blocks in a ring, each tied to the next, and small blocks on their own."""
    rng, K, m = np.random.default_rng(seed), Cone([24] * 8 + [3] * 10, l=30), 8 * 110
    rows = np.repeat(np.arange(m), 6)
    blocks = (rows // 110 + (rows % 110 < 40) * rng.integers(2, size=len(rows))) % 8
    columns = 24**2 * blocks + rng.integers(24**2, size=len(rows))
    A = sp.csr_array((rng.normal(size=len(rows)), (rows, columns)), (m, 8 * 24**2))
    few = sp.diags_array(1.0 * (rng.random(m) < 0.2)) @ banded(rng, m, 120, 1)
    A = symmetric_rows(sp.hstack([A, few], format="csr")[rng.permutation(m)], K)
    U, V = (Element(K, random_interior(rng, K)) for _ in range(2))
    plan, wanted = cheaper_plan(K, A), rng.normal(size=m)
    assert isinstance(plan, FrontalPlan) and len(plan.tree.cliques) > 2
    for right in (U, V):
        h = A @ (U @ Element(K, A.T @ wanted) @ right).vector
        assert plan.factor(U, right).solve(h, np.empty(0))[0] == pytest.approx(wanted, abs=1e-7)


@pytest.mark.parametrize("seed", range(12))
def test_the_rows_that_are_kept_have_the_rank_of_all(seed):
    rng, m, extra = np.random.default_rng(seed), [60, 420][seed % 2], 15
    A = banded(rng, m, m + 40, per_row=6).toarray()
    A[:, : seed % 3] = rng.normal(size=(m, seed % 3))
    sums = banded(rng, extra, m) @ A
    sums[: seed % 5, : seed % 3] += rng.normal(size=(seed % 5, seed % 3))  # but for dense columns
    A = rng.permutation(np.vstack([A, sums]))
    A /= np.linalg.norm(A, axis=1, keepdims=True)
    b = A @ rng.normal(size=m + 40)
    rows, conflicts = independent_rows(sp.csr_array(A), b)
    assert len(rows) == np.linalg.matrix_rank(A[rows]) == np.linalg.matrix_rank(A)
    assert not conflicts
    b[np.setdiff1d(range(len(b)), rows)[0]] += 1
    y = independent_rows(sp.csr_array(A), b)[1][0]
    assert b @ y == pytest.approx(1) and np.abs(y @ A).max() < 1e-9


def sparse_program(rng, m, free, full):
    """With a known feasible point on each side, and one row that is the sum of two."""
    K = Cone(l=2 * m, f=free)
    parts = [rng.normal(size=(m, full)), banded(rng, m, 2 * m - full, 4)]
    A = sp.hstack([sp.csr_array(parts[0]), parts[1], banded(rng, free, m).T], format="csr")
    A = sp.vstack([A, A[[0]] + A[[1]]], format="csr")
    basic = rng.random(K.size) < 0.5
    s = np.where(basic | (np.arange(K.size) >= K.l), 0, rng.random(K.size))
    x = basic * rng.random(K.size)
    return A, A @ x, A.T @ rng.normal(size=m + 1) + s, K, x


@pytest.mark.parametrize("seed", range(8))
def test_degenerate_sparse_programs_agree_with_highs(seed):
    A, b, c, K, _ = sparse_program(np.random.default_rng(seed), 600, 1 + 40 * (seed % 2), seed // 2)
    wanted = linprog(c, A_eq=A, b_eq=b, bounds=[(0, None)] * K.l + [(None, None)] * K.f).fun
    result = sdco.solve(A, b, c, K)
    assert result.status == "optimal" and result.primal_objective == pytest.approx(wanted, rel=1e-6)


def test_the_memory_refusal_follows_the_need(monkeypatch):
    """A dense M of order 6,000 would not fit in 200 MB, and a sparse one does."""
    monkeypatch.setattr(memory, "_available", lambda: 200 * 2**20)
    rng = np.random.default_rng(0)
    A, b, c, K, x = sparse_program(rng, 6000, 300, 2)
    assert sdco.solve(A, b, c, K).primal_objective == pytest.approx(c @ x, rel=1e-6)
    i, j = (side[:6000] for side in np.triu_indices(110))
    K = Cone([110])
    A = symmetric_rows(sp.csr_array((np.ones(6000), (range(6000), 110 * i + j)), (6000, 110**2)), K)
    with pytest.raises(ValueError, match=r"needs about 0.7 GB of memory, for 6,000 constraints"):
        sdco.solve(A, 1.0 * (i == j), np.eye(110).ravel(), K)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces this limit")
def test_the_memory_refusal_heeds_a_limit_on_the_address_space():
    code = """
import resource, psutil, scipy.sparse as sp, sdco
limit = psutil.Process().memory_info().vms + 2**29
resource.setrlimit(resource.RLIMIT_AS, (limit, resource.getrlimit(resource.RLIMIT_AS)[1]))
sdco.solve(sp.csr_array((1, 3000**2)), [0], sp.csr_array((1, 3000**2)), sdco.Cone([3000]))
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert "but only 0.5 GB are available" in done.stderr


def test_a_given_y_keeps_its_slack_when_a_row_of_a_sparse_problem_is_dropped():
    rng = np.random.default_rng(0)
    A, b, c, K, _ = sparse_program(rng, 900, 1, 0)
    presolved, y = presolve(read_problem(A, b, c, K)), rng.normal(size=len(b))
    assert len(presolved.rows) < len(b) and presolved.problem.A.gram_factor().is_damped
    zero = 0.0 * presolved.problem.c
    kept = presolved.restore(Point(zero, presolved.reduce_y(y), zero)).y
    assert A.T @ kept == pytest.approx(A.T @ y, abs=1e-12)
