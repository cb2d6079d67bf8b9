import os
import re
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest

import sdco
from sdco.core import memory
from sdco.core.schur import sparse
from tests import disguises
from tests.long_models import FAMILIES

cp = pytest.importorskip("cvxpy")
# Before 1.9, CVXPY has no batches of matrices, drops certificates, and has fewer tests of its own.
IS_OLD = np.lib.NumpyVersion(cp.__version__) < "1.9.0"


def models():
    rng = np.random.default_rng(0)
    C = rng.normal(size=(4, 4))
    X, u, t = cp.Variable((4, 4), symmetric=True), cp.Variable(3), cp.Variable()
    yield cp.Minimize(cp.trace(C @ X) + 2), [X >> 0, cp.diag(X) == 1, X[0, 1] <= -0.3]
    yield cp.Maximize(t), [C - t * np.eye(4) >> 0]
    yield cp.Minimize(cp.sum_squares(C[:, :3] @ u - 1)), [u >= 0, cp.norm(u) <= 0.3]
    H = cp.Variable((2, 2), hermitian=True)
    yield (
        cp.Minimize(cp.real(cp.trace(np.array([[1, 2j], [-2j, 0]]) @ H))),
        [H >> 0, cp.real(cp.trace(H)) == 1],
    )


@pytest.mark.parametrize("number", range(4))
def test_values_and_duals_agree_with_clarabel(number):
    problem, answers = cp.Problem(*list(models())[number]), []
    for solver in (cp.CLARABEL, sdco.cvxpy_solver()):
        problem.solve(solver=solver)
        assert problem.status == "optimal"
        parts = [v.value for v in problem.variables()] + [c.dual_value for c in problem.constraints]
        answers.append((problem.value, np.concatenate([np.ravel(part) for part in parts])))
    assert answers[1][0] == pytest.approx(answers[0][0], abs=1e-6)
    assert answers[1][1] == pytest.approx(answers[0][1], abs=2e-3)
    assert problem.solver_stats.extra_stats.status == "optimal"


def test_a_matrix_variable_is_our_primal_and_a_matrix_inequality_our_dual():
    C = np.random.default_rng(0).normal(size=(12, 12))
    X, y = cp.Variable((12, 12), PSD=True), cp.Variable(12)
    primal = solved(cp.Minimize(cp.trace((C + C.T) @ X)), unit := cp.diag(X) == 1)
    dual = solved(cp.Maximize(cp.sum(y)), inequality := C + C.T >> cp.diag(y))
    assert [len(each.solver_stats.extra_stats.y) for each in (primal, dual)] == [12, 12]
    assert primal.value == pytest.approx(dual.value)
    assert -unit.dual_value == pytest.approx(y.value, abs=1e-5)
    assert inequality.dual_value == pytest.approx(X.value, abs=1e-5)


@pytest.mark.parametrize("seed", range(8))
def test_either_form_gives_the_values_and_multipliers_of_clarabel(seed):
    """Scaled and shifted bounds, a free variable and a norm. Odd seeds have many inequalities."""
    rng, X = np.random.default_rng(seed), cp.Variable((4, 4), symmetric=True)
    u, free = cp.Variable(3), cp.Variable()
    G, C = rng.normal(size=(2 + 30 * (seed % 2), 3)), rng.normal(size=(4, 4))
    constraints = [2 * X >> 0, 3 * u[:2] >= 0, u[2] >= -1, G @ u <= 1, cp.norm(u) <= 2]
    constraints += [cp.trace(X) + u[0] == 3, X[0, 1] + u[1] == free]
    problem = cp.Problem(cp.Minimize(cp.trace(C @ X) + G[0] @ u + free), constraints)
    answers = []
    for solver in (cp.CLARABEL, sdco.cvxpy_solver()):
        problem.solve(solver=solver)
        parts = problem.value, X.value, u.value, *(each.dual_value for each in constraints)
        answers.append(np.concatenate([np.ravel(part) for part in parts]))
    assert answers[1] == pytest.approx(answers[0], abs=1e-3)


def test_the_verdicts_of_a_model_that_is_our_primal():
    X = cp.Variable((3, 3), PSD=True)
    assert solved(cp.Minimize(X[0, 0]), cp.diag(X) == 1, X[0, 1] == 2).status == "infeasible"
    assert solved(cp.Maximize(X[1, 1]), X[0, 0] == 1).status == "unbounded"
    assert solved(cp.Maximize(X[1, 1]), X[0, 0] == -1).status == "infeasible"


def test_any_function_like_solve_can_be_the_solver():
    calls, u = [], cp.Variable(2)

    def mine(A, b, c, K, tol=1e-8):
        calls.append(tol)
        return sdco.solve(A, b, c, K, method="homogeneous", tol=tol)

    problem = cp.Problem(cp.Minimize(cp.sum(u)), [cp.norm(u) <= 1])
    assert problem.solve(solver=sdco.cvxpy_solver(mine), tol=1e-7) == pytest.approx(-(2**0.5))
    assert problem.solve(solver=sdco.cvxpy_solver()) == pytest.approx(-(2**0.5))
    assert calls == [1e-7]
    with pytest.raises(ValueError, match="solve must be a function"):
        sdco.cvxpy_solver("ipc")


@pytest.mark.parametrize("bound", [1e2, 1e4, 1e6, 1e9])
def test_a_sum_of_squares_under_one_large_bound(bound):
    u = cp.Variable(2)
    problem = solved(cp.Minimize(cp.sum_squares(u)), cp.sum(u) >= 1, u[0] <= bound)
    assert (problem.status, problem.value) == ("optimal", pytest.approx(0.5))
    problem = solved(cp.Minimize(cp.sum_squares(u)), u[0] >= bound)
    assert (problem.status, problem.value) == ("optimal", pytest.approx(bound**2))


@pytest.mark.parametrize("seed", range(6))
def test_a_quadratic_program_without_interior(seed):
    """Two variables are forced to zero, and one is split in two. x0 meets the KKT conditions."""
    rng, x = np.random.default_rng(seed), cp.Variable(10)
    A, x0 = 1.0 * rng.integers(-5, 6, (4, 10)), np.append([0, 0], rng.integers(0, 3, 8))
    A[0], A[:, -1] = np.arange(10) < 2, -A[:, -2] * (np.arange(4) > 0)
    s = np.where(x0 == 0, rng.integers(1, 4, 10), 0) * (np.arange(10) < 8)
    c = A.T @ rng.integers(-3, 4, 4) + s - 2 * x0 * (np.arange(10) < 6)
    problem = solved(cp.Minimize(cp.sum_squares(x[:6]) + c @ x), A @ x == A @ x0, x >= 0)
    value = x0[:6] @ x0[:6] + c @ x0
    assert (problem.status, problem.value) == ("optimal", pytest.approx(value, abs=1e-6))


@pytest.mark.parametrize("name", FAMILIES)
def test_the_factors_of_a_long_model_stay_linear_in_its_length(name, monkeypatch):
    sizes, splu = [], sparse.splu

    def counted(matrix, *arguments, **keywords):
        factors = splu(matrix, *arguments, **keywords)
        sizes.append(factors.nnz / matrix.shape[0])
        return factors

    monkeypatch.setattr(sparse, "splu", counted)
    wanted = (model := FAMILIES[name](1000)).solve(solver=cp.CLARABEL)
    assert model.solve(solver=sdco.cvxpy_solver()) == pytest.approx(wanted)
    assert len(sizes) >= model.solver_stats.num_iters and max(sizes) < 25


def test_the_examples_of_the_manual_run(capsys):
    text = (Path(__file__).parents[2] / "docs" / "solver.md").read_text(encoding="utf-8")
    exec("\n".join(re.findall(r"```python\n(.*?)```", text, re.DOTALL)), {})
    assert capsys.readouterr().out.split()[:3] == ["optimal", "2.0", "optimal"]


def test_infeasible_and_unbounded_are_not_confused():
    u = cp.Variable(2)
    for constraints, status in (
        ([u[1] >= 1, u[1] <= 0, u[0] >= 0], "infeasible"),
        ([u[1] >= 1, u[1] <= 0, u[0] <= 0], "infeasible"),
        ([u <= 1], "unbounded"),
    ):
        problem = cp.Problem(cp.Minimize(u[0]), constraints)
        problem.solve(solver=sdco.cvxpy_solver(), tol=1e-7)
        assert problem.status == status


def solved(objective, *constraints, **options):
    problem = cp.Problem(objective, list(constraints))
    problem.solve(solver=sdco.cvxpy_solver(), **options)
    return problem


STANDARD = {
    "LPs": [f"lp_{k}" for k in range(7)],
    "QPs": ["qp_0", "qp_parameter_update"],
    "SOCPs": [f"socp_{k}" for k in (0, 1, 2, "3ax0", "3ax1", 4, "bounds_attr")],
    "SDPs": ["sdp_1min", "sdp_1max", "sdp_2", "sdp_batched"],
    "InfeasibleProblems": ["lp_ineq_constraints", "lp_eq_constraints", "soc", "psd_cone"],
}


@pytest.mark.filterwarnings("ignore:.*(backend|dimension greater than 2)")
@pytest.mark.parametrize(("group", "name"), [(g, n) for g in STANDARD for n in STANDARD[g]])
def test_cvxpys_own_standard_tests(group, name):
    """The others need integers, other cones, a solver's own bounds, or SDPA."""
    from cvxpy.tests import solver_test_helpers

    test = getattr(getattr(solver_test_helpers, f"StandardTest{group}", None), f"test_{name}", None)
    if IS_OLD and not test:
        pytest.skip("this CVXPY does not have that test")
    test(sdco.cvxpy_solver())


def test_cvxpys_ill_posed_linear_program():
    from cvxpy.tests.solver_test_helpers import lp_7

    (helper := lp_7()).solve(sdco.cvxpy_solver())
    assert (helper.prob.status, helper.prob.value) == ("optimal", pytest.approx(0, abs=1e-7))


@pytest.mark.parametrize("length", [1, 2, 3, 4, 5, 8, 13])
def test_a_norm_of_any_length_and_its_multipliers(length):
    """The farthest point of a ball, by Cauchy and Schwarz."""
    a, u = np.random.default_rng(length).normal(size=length), cp.Variable(length)
    ball = cp.SOC(2.0, u)
    assert solved(cp.Maximize(a @ u), ball).value == pytest.approx(2 * np.linalg.norm(a))
    duals = np.concatenate([np.ravel(part) for part in ball.dual_value])
    assert duals == pytest.approx([np.linalg.norm(a), *-a], abs=1e-5)


def test_a_complex_modulus_beside_other_rows():
    z = cp.Variable(3, complex=True)
    problem = solved(cp.Maximize(cp.real(cp.sum(z))), cp.abs(z) <= [1, 2, 9], cp.real(z) <= 5)
    assert problem.value == pytest.approx(8)


@pytest.mark.skipif(IS_OLD, reason="this CVXPY has no batches of matrices")
@pytest.mark.parametrize("batch", [(1,), (2,), (2, 3)])
def test_each_matrix_of_a_batch_is_constrained(batch):
    C = np.random.default_rng(0).normal(size=(*batch, 3, 3))
    C, t, other = C + C.mT, cp.Variable(batch), cp.Variable()
    shifted = C - cp.multiply(cp.reshape(t, (*batch, 1, 1), order="C"), np.eye(3)) >> 0
    single = np.diag([4.0, 7.0]) >> other * np.eye(2)
    solved(cp.Maximize(cp.sum(t) + other), shifted, single, canon_backend="SCIPY")
    values, vectors = np.linalg.eigh(C)
    assert (t.value, other.value) == (pytest.approx(values[..., 0]), pytest.approx(4))
    assert shifted.dual_value == pytest.approx(vectors[..., :1] @ vectors[..., :1].mT, abs=1e-5)


def test_infinite_bounds_and_no_constraints():
    u = cp.Variable(2)
    bounds = u <= np.array([np.inf, 1])
    assert solved(cp.Maximize(u @ [1, 2]), bounds, cp.sum(u) <= 3).value == pytest.approx(4)
    assert bounds.dual_value == pytest.approx([0, 1], abs=1e-7)
    assert solved(cp.Maximize(u[0]), u <= np.array([-np.inf, 1])).status == "infeasible"
    assert solved(cp.Maximize(u[0]), u <= np.inf).status == "unbounded"
    assert solved(cp.Minimize(u[0])).status == "unbounded"
    assert solved(cp.Minimize(0 * u[0] + 3)).value == 3
    with pytest.raises(ValueError, match="infinite constant"):
        solved(cp.Minimize(u[0]), u == np.inf)


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_what_we_have_no_cone_for_is_refused_by_name():
    u = cp.Variable(3)
    for constraint, name in (
        (cp.FiniteSet(u, [1, 2]), "FiniteSet"),
        (cp.exp(u) <= 2, "ExpCone"),
        (cp.PowCone3D(u[0], u[1], u[2], 0.3), "PowCone3D"),
    ):
        with pytest.raises(cp.SolverError, match=name):
            solved(cp.Minimize(cp.norm1(u - 1.4)), constraint)


def test_a_perspective():
    """‖u‖² / s + s is least at s = ‖u‖."""
    u, s = cp.Variable(2), cp.Variable(nonneg=True)
    problem = solved(cp.Minimize(cp.perspective(cp.sum_squares(u) + 1, s)), u >= [3, 4])
    assert (problem.value, s.value) == (pytest.approx(10), pytest.approx(5, abs=1e-4))


@pytest.mark.parametrize("slope", [1e-3, 1, 1e3, 1e6])
def test_a_parabola_at_any_scale(slope):
    u = cp.Variable()
    problem = solved(cp.Minimize(slope * u + u**2))
    assert (problem.status, problem.value) == ("optimal", pytest.approx(-(slope**2) / 4))


@pytest.mark.parametrize("origin", [1e3, 1e6])
def test_the_value_is_accurate_after_its_constant_has_cancelled(origin):
    u = cp.Variable(2)
    problem = solved(cp.Minimize(cp.sum(u - origin)), cp.norm(u - origin) <= 1)
    assert (problem.status, problem.value) == ("optimal", pytest.approx(-(2**0.5), abs=3e-6))


@pytest.mark.parametrize("margin", [1e-2, 1e-6, 1e-9])
def test_no_lyapunov_function_exists_for_an_unstable_system(margin):
    A, X, eye = np.array([[0.2, 3], [0, -1]]), cp.Variable((2, 2), symmetric=True), np.eye(2)
    constraints = X >> margin * eye, X << eye, A.T @ X + X @ A << -margin * eye
    assert solved(cp.Minimize(0), *constraints).status == "infeasible"
    if IS_OLD:
        return
    low, high, decay = (each.dual_value for each in constraints)
    assert min(np.linalg.eigvalsh(each)[0] for each in (low, high, decay)) > -1e-9 / margin
    assert margin * (high - low + A @ decay + decay @ A.T) == pytest.approx(0, abs=1e-9)
    assert np.trace(high) < margin * np.trace(low + decay)


def test_no_value_is_given_for_a_far_ball_and_a_half_space_that_miss_each_other():
    for seed in range(30):
        (a, center), u = np.random.default_rng(seed).normal(size=(2, 5)), cp.Variable(5)
        away = u - 3e4 * center
        apart = cp.sum_squares(away) <= 1, a @ away >= 1.001 * np.linalg.norm(a)
        with suppress(cp.SolverError):
            assert solved(cp.Minimize(a @ away), *apart).status == "infeasible"


def test_a_failure_has_our_message_and_a_solve_its_time():
    u = cp.Variable()
    with pytest.raises(cp.SolverError, match="weakly infeasible"):
        solved(cp.Minimize(0), cp.bmat([[u, 1], [1, 0]]) >> 0)
    assert solved(cp.Minimize(u), u >= 1).solver_stats.solve_time >= 0


@pytest.mark.parametrize("seed", range(120, 144))
def test_no_disguise_gives_a_false_verdict(seed):
    assert disguises.cvxpy_trial(seed) != "false"


@pytest.mark.parametrize("loss", [cp.norm, cp.sum_squares])
def test_a_long_norm_needs_little_memory_and_few_iterations(loss, monkeypatch):
    monkeypatch.setattr(memory, "_available", lambda: 200 * 2**20)  # too little for a dense M
    rng, u = np.random.default_rng(0), cp.Variable(8)
    A, b = rng.normal(size=(5000, 8)), rng.normal(size=5000)
    model = cp.Problem(cp.Minimize(loss(A @ u - b)))
    model.solve(solver=sdco.cvxpy_solver())
    assert u.value == pytest.approx(np.linalg.lstsq(A, b)[0], abs=1e-5)
    assert model.status == "optimal" and model.solver_stats.num_iters < 20


@pytest.mark.long
def test_these_tests_pass_with_colabs_cvxpy(tmp_path):
    """This needs the network."""
    if sys.version_info >= (3, 14):
        pytest.skip("CVXPY 1.6.7 has no wheel for this Python")
    pip = [sys.executable, "-m", "pip", "install", "-q", "--no-deps", "--only-binary=:all:"]
    subprocess.run([*pip, "--no-compile", "--target", tmp_path, "cvxpy==1.6.7"], check=True)
    code = "import cvxpy, pytest; assert cvxpy.__version__ == '1.6.7'; exit(pytest.main())"
    done = subprocess.run(
        [sys.executable, "-c", code, __file__, "-m", "not long", "-p", "no:cacheprovider"],
        cwd=Path(__file__).parents[2],
        env=os.environ | {"PYTHONPATH": str(tmp_path)},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout + done.stderr
