import numpy as np
import pytest
import scipy.sparse as sp

from sdco import Cone
from sdco.core.algebra import Element, solve_lyapunov, step_to_boundary, svd
from sdco.core.problem import Operator
from sdco.course.random_problems import random_interior, random_square, random_symmetric
from tests.helpers import CONES, dense, lowest


@pytest.mark.parametrize("K", CONES, ids=str)
def test_algebra_agrees_with_block_diagonal_matrices(K):
    rng = np.random.default_rng(0)
    a, b = (Element(K, random_square(rng, K) + 0.001) for _ in range(2))
    x = Element(K, random_interior(rng, K))
    A, B, X = (dense(K, u.vector) for u in (a, b, x))
    assert np.allclose(dense(K, (a @ b.T).vector), A @ B.T)
    assert a.dot(b) == pytest.approx(np.trace(A.T @ B))
    assert np.allclose(dense(K, x.inverse.vector), np.linalg.inv(X))
    assert np.allclose(dense(K, x.cholesky.vector), np.linalg.cholesky(X))
    assert a.symmetric().min_eigenvalue() == pytest.approx(np.linalg.eigvalsh(A + A.T)[0] / 2)
    u, sigma, v = svd(a)
    assert np.allclose((u @ sigma @ v.T).vector, a.vector)
    assert np.allclose((sigma @ solve_lyapunov(sigma, x)).symmetric().vector, x.vector)


@pytest.mark.parametrize("K", CONES, ids=str)
def test_step_to_boundary_ends_on_it(K):
    rng = np.random.default_rng(1)
    x = Element(K, random_interior(rng, K))
    dx = Element(K, random_symmetric(rng, K)) - x
    assert lowest(K, (x + step_to_boundary(x, dx) * dx).vector) == pytest.approx(0, abs=1e-8)
    assert step_to_boundary(x, x) == np.inf


@pytest.mark.parametrize("seed", range(24))
def test_schur_matrix_agrees_with_its_definition_at_any_sparsity(seed):
    rng = np.random.default_rng(seed)
    K = [Cone([2] * 30, l=40), Cone([30, 9, 9], l=2, f=1), Cone([6, 5, 5]), Cone([40])][seed % 4]
    m = 45
    density = rng.choice([0.0005, 0.003, 0.05, 1], size=m, p=rng.dirichlet([1, 1, 0.3, 0.3]))
    rows = [rng.normal(size=K.size) * (rng.random(K.size) < share) for share in density]
    A = np.array([K.join(B + B.T for B in K.blocks(row)) for row in rows])
    U, V = (Element(K, random_interior(rng, K)).with_free(0.0) for _ in range(2))
    for left, right in ((U, V), (U, U)):
        images = [
            K.join(L @ B @ R for L, B, R in zip(*map(K.blocks, (left.vector, a, right.vector))))
            for a in A
        ]
        M = Operator(K, sp.csr_array(A)).schur_matrix(left, right)
        assert np.allclose(np.tril(M), np.tril(A @ np.transpose(images)))


@pytest.mark.parametrize(
    "K", [Cone([2] * 70), Cone([6] * 60), Cone([130]), Cone([220])], ids=range(4)
)
def test_the_kernels_for_many_blocks_and_for_large_ones(K):
    rng = np.random.default_rng(2)
    x = Element(K, random_interior(rng, K))
    dx = Element(K, random_symmetric(rng, K) * (rng.random(K.size) < 0.01)).symmetric()
    blocks = list(zip(K.blocks(x.vector), K.blocks(dx.vector)))
    assert np.allclose((dx @ x.inverse).vector, K.join(D @ np.linalg.inv(X) for X, D in blocks))
    assert (x + dx).min_eigenvalue() == pytest.approx(lowest(K, (x + dx).vector))
    least = min(np.linalg.eigvals(np.linalg.solve(X, D)).real.min() for X, D in blocks)
    assert -1 / step_to_boundary(x, dx) == pytest.approx(least, rel=2e-3, abs=2e-3)


def test_cone_layout():
    K = Cone(s=np.array([3, 2], dtype=np.uint8), l=2.0, f=1)
    assert (K.s, K.size, K.degree) == ((3, 2), 16, 7)
    blocks = K.blocks(np.arange(16))
    assert [len(block) for block in blocks] == [3, 2, 1, 1, 1]
    assert blocks[1].tolist() == [[9, 10], [11, 12]]
    assert K.join(blocks).tolist() == list(range(16))
