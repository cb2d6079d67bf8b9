import numpy as np
import pytest

import sdco

cp = pytest.importorskip("cvxpy")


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
