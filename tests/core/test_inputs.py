import numpy as np
import pytest
import scipy.sparse as sp

import sdco
from sdco import Cone
from sdco.course import example

CASE = example("1c")


def changed(array, index, value):
    array = np.array(array, dtype=float)
    array[index] = value
    return array


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"A": CASE.A[:, :-1]}, r"A must have 20 columns .*got shape \(7, 19\)"),
        ({"A": CASE.A.T}, "transposed"),
        ({"A": CASE.A[0]}, "A must be a matrix"),
        ({"A": [[1, 2], [3]]}, "A must be a rectangular array"),
        ({"A": changed(CASE.A, (2, 5), np.nan)}, r"A\[2, 5\] is NaN"),
        ({"A": sp.csc_array(changed(CASE.A, (2, 5), np.inf))}, r"A\[2, 5\] is infinite"),
        ({"b": CASE.b[:3]}, "b must have 7 entries .*got 3"),
        ({"b": None}, "b must be a rectangular array of numbers, got None"),
        ({"b": changed(CASE.b, 1, np.nan)}, r"b\[1\] is NaN"),
        ({"c": CASE.c + 1j}, "c must be real"),
        ({"c": CASE.c.reshape(4, 5)}, "c must be a flat vector"),
        ({"K": Cone([3, 3], l=1)}, "c must have 19 entries .*got 20"),
        ({"K": {"s": [3, 3], "l": 2}}, "K must be a Cone"),
        ({"x0": changed(CASE.x0, 13, -1)}, "x0 must lie strictly inside .*matrix block 1 has"),
        ({"x0": changed(CASE.x0, -1, 0)}, "nonnegative entry 1 is 0"),
        ({"y0": np.ones(7)}, "s0 = c - A.T @ y0 must lie strictly inside"),
        ({"y0": np.ones(2)}, "y0 must have 7 entries"),
        ({"method": "predictor-corrector"}, "x0 is missing"),
        ({"method": "large-step", "x0": 2 * CASE.x0, "y0": CASE.y0}, "A @ x0 misses b by 1"),
        ({"method": "simplex"}, "method must be one of 'ipc'"),
        ({"direction": "aho"}, "direction must be one of"),
        ({"tol": 0}, "tol must be"),
        ({"max_iterations": -1}, "max_iterations must be"),
        ({"time_limit": "1"}, "time_limit must be"),
        ({"callback": 3}, "callback must be"),
    ],
)
def test_bad_input_is_named(change, words):
    with pytest.raises(ValueError, match=words):
        sdco.solve(**dict(zip("AbcK", CASE.problem)) | change)


@pytest.mark.parametrize("bad", [{"s": [0]}, {"s": [2.5]}, {"s": "3"}, {"l": -1}, {"f": np.nan}])
def test_bad_cone_is_named(bad):
    with pytest.raises(ValueError, match=f"K.{next(iter(bad))} must be a whole number"):
        Cone(**bad)


@pytest.mark.parametrize("form", [list, sp.csr_matrix, sp.coo_array, sp.lil_array, np.float32])
def test_any_form_of_the_data_gives_the_same_answer_and_is_left_alone(form):
    A, b, c, K = CASE.problem
    data = form(A.tolist())
    result = sdco.solve(data, b[:, None], sp.csr_array(c[None, :]), K)
    assert result.primal_objective == pytest.approx(3.1862915, abs=1e-6)
    assert np.array_equal(sp.csr_array(data).toarray(), A)


def test_small_integers_do_not_overflow():
    A, b, c = np.int8([[90, 0, 0, 90]]), np.int8([90]), np.int8([120, 70, 70, 120])
    assert sdco.solve(A, b, c, Cone([2])).primal_objective == pytest.approx(50)


def test_unsymmetric_data_means_its_symmetric_part():
    with pytest.warns(UserWarning, match="unsymmetric") as caught:
        result = sdco.solve([[1, 0, 0, 1], [0, 2, 0, 0]], [2, 1], [1, 0, 6, 1], Cone([2]))
    assert result.primal_objective == pytest.approx(2 + 6 * 0.5)
    assert [warning.filename for warning in caught] == [__file__] * 2
