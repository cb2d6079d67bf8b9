"""The identities and inequalities of the notes, on seeded random problems."""

from itertools import islice

import numpy as np
import pytest

from sdco.course import conversions, example
from sdco.course.random_problems import random_start
from sdco.methods import centering, central_path
from sdco.methods.directions import HKM, NT, LeastSquares, NewtonSystem
from sdco.methods.mehrotra import second_order_correction
from tests.helpers import delta_of, dense, feasible, lowest

seeds = pytest.mark.parametrize("seed", range(10))
scalings = pytest.mark.parametrize("scaling", [NT, HKM])


def direction(problem, z, mu, scaling=NT):
    return NewtonSystem(problem, z, scaling.at(z)).direction(mu)


@seeds
def test_weight_1_18_and_factor_1_26(seed):
    problem, z = conversions.unpack(*feasible(seed, delta=5.0))
    nt = NT.at(z)
    X, S, W, G, D = (dense(problem.K, u.vector) for u in (z.x, z.s, nt.w, nt.g, nt.sigma))
    assert np.allclose(W @ S @ W, X)
    assert np.linalg.eigvalsh(W)[0] > 0
    assert np.allclose(G.T @ S @ G, D)
    assert np.allclose(G @ D @ G.T, X)
    assert np.allclose(dense(problem.K, nt.g_inverse.vector), np.linalg.inv(G))


@seeds
@scalings
def test_direction_solves_the_symmetrized_newton_equation_from_an_infeasible_point(seed, scaling):
    """Both are Monteiro-Zhang directions: sym(P (dx s + x ds + px ps + x s) P⁻¹) = μ I."""
    data, _ = feasible(seed)
    problem, z = conversions.unpack(data, random_start(np.random.default_rng(seed), data))
    (A, b, c, K), chosen = data, scaling.at(z)
    p = direction(problem, z, 0.0, scaling)
    d = NewtonSystem(problem, z, chosen).direction(0.3, second_order_correction(chosen, p))
    x, y, s = z.moved(d).arrays()
    assert np.allclose(A @ x, b)
    assert np.allclose(A.T @ y + s, c)
    X, S, DX, DS, PX, PS = (dense(K, u.vector) for u in (z.x, z.s, d.x, d.s, p.x, p.s))
    P = np.linalg.cholesky(np.linalg.inv(dense(K, chosen.w.vector)) if scaling is NT else S).T
    H = P @ (DX @ S + X @ DS + PX @ PS + X @ S) @ np.linalg.inv(P)
    assert np.allclose((H + H.T) / 2, 0.3 * np.eye(len(H)), atol=1e-7)


@seeds
@scalings
def test_qr_and_cholesky_give_the_same_direction(seed, scaling):
    data, _ = feasible(seed)
    problem, z = conversions.unpack(data, random_start(np.random.default_rng(seed), data))
    system = LeastSquares(problem.A, *scaling.at(z).roots)
    by_qr = system.eliminate(*problem.residuals(z), 0.3 * z.s.inverse - z.x)
    for got, wanted in zip(by_qr.arrays(), direction(problem, z, 0.3, scaling).arrays()):
        assert np.allclose(got, wanted)


@seeds
@scalings
def test_orthogonality_and_2_10(seed, scaling):
    problem, z = conversions.unpack(*feasible(seed, delta=2.0, mu=3.0))
    target, alpha = np.random.default_rng(seed).uniform(0, 2, 2)
    d = direction(problem, z, target, scaling)
    assert d.x.dot(d.s) == pytest.approx(0, abs=1e-9)
    assert z.moved(d, alpha).mu == pytest.approx((1 - alpha) * 3.0 + alpha * target)


@seeds
def test_iterates_stay_in_the_neighbourhood_and_meet_the_bound_2_9(seed):
    problem, z = conversions.unpack(*feasible(seed, delta=1 / 3))
    bound = central_path.iteration_bound(problem.K.degree, z.mu, 1e-7)
    for step in islice(central_path.predictor_corrector(problem, z), bound):
        delta = delta_of(problem.K, step.z.x.vector, step.z.s.vector)
        assert delta <= 1 / 3
        assert central_path.proximity(step.z) == pytest.approx(delta, abs=1e-12 / step.z.mu)
        if step.z.mu <= 1e-7:
            return
    pytest.fail("the bound (2.9) was exceeded")


@seeds
def test_large_steps_stay_in_the_wide_neighbourhood(seed):
    problem, z = conversions.unpack(*feasible(seed, delta=0.3))
    for step in islice(central_path.large_step(problem, z), 6):
        X, S = (dense(problem.K, u.vector) for u in (step.z.x, step.z.s))
        assert np.linalg.eigvals(X @ S).real.min() >= 0.0999 * step.z.mu
    assert step.z.mu < 0.01


@seeds
@scalings
def test_slope_3_4_and_derivatives_3_3_by_finite_differences(seed, scaling):
    problem, z = conversions.unpack(*feasible(seed, delta=1.5))
    mu, t = 0.7, 1e-4
    d = direction(problem, z, mu, scaling)
    before, here, after = (centering.merit(z.moved(d, k * t), mu) for k in (-1, 0, 1))
    slope, flat = (after - before) / (2 * t), np.concatenate(d.arrays())
    assert slope == pytest.approx(-4 * mu * central_path.proximity(z, mu) ** 2, rel=1e-5)
    gradient, hessian = centering.merit_gradient(z, mu), centering.merit_hessian(z, mu, d)
    assert np.concatenate(gradient.arrays()) @ flat == pytest.approx(slope, rel=1e-5)
    curvature = (after - 2 * here + before) / t**2
    assert np.concatenate(hessian.arrays()) @ flat == pytest.approx(curvature, rel=1e-4)


@seeds
@pytest.mark.parametrize("delta", [0.05, 0.5, 0.95])
def test_quadratic_convergence_3_5(seed, delta):
    problem, z = conversions.unpack(*feasible(seed, delta, mu=0.2))
    x, _, s = central_path.corrector(problem, z).arrays()
    assert min(lowest(problem.K, x), lowest(problem.K, s)) > 0
    assert delta_of(problem.K, x, s) <= delta**2 / np.sqrt(2 * (1 - delta**2))


@seeds
def test_centering_keeps_mu_and_lowers_the_merit(seed):
    problem, z = conversions.unpack(*feasible(seed, delta=100.0))
    points = [z, *(step.z for step in centering.centering(problem, z))]
    assert [u.mu for u in points] == pytest.approx([1.0] * len(points))
    assert np.all(np.diff([centering.merit(u, 1.0) for u in points]) < 0)
    assert delta_of(problem.K, points[-1].x.vector, points[-1].s.vector) <= 1 / 3


def test_merit_is_infinite_where_x_and_s_are_both_negative():
    x, y, s = example("1b").start
    assert centering.merit(conversions.point(example("1b").K, (-x, y, -s)), 1.0) == np.inf


@pytest.mark.parametrize(
    ("name", "mu", "delta", "iterations", "bound"),
    [("1a", 1, 0, 6, 115), ("1b", 1 / 3, 0, 7, 94), ("1c", 0.9375, 0.375, 8, 172)],
)
def test_algorithm_2_2_1_on_the_test_cases(name, mu, delta, iterations, bound):
    problem, z = conversions.unpack(example(name).problem, example(name).start)
    assert (z.mu, central_path.proximity(z)) == pytest.approx((mu, delta), abs=1e-12)
    steps = enumerate(central_path.predictor_corrector(problem, z), 1)
    assert next(k for k, step in steps if step.z.mu <= 1e-9) == iterations
    assert central_path.iteration_bound(problem.K.degree, z.mu, 1e-9) == bound


@pytest.mark.parametrize(("name", "dy"), [("1a", [1, 1 / 3, 1 / 3]), ("1b", [0.6])])
def test_the_affine_step_closes_the_gap_but_leaves_the_cone(name, dy):
    problem, z = conversions.unpack(example(name).problem, example(name).start)
    d = direction(problem, z, 0.0)
    assert d.y == pytest.approx(dy)
    assert z.moved(d).mu == pytest.approx(0, abs=1e-12)
    assert not z.moved(d).is_interior()
