import numpy as np
import pytest

from sdco import Cone
from sdco.course import as_result


def test_a_run_that_is_slow_but_steady_is_followed_to_its_solution():
    """The central path of: minimize x with x = 1 and x >= 0. The gap falls by a tenth a step."""
    problem = np.ones((1, 1)), np.ones(1), np.ones(1), Cone(l=1)
    path = [(np.ones(1), np.array([1 - mu]), np.array([mu])) for mu in 0.9 ** np.arange(195)]
    result = as_result(problem, path)
    assert (result.status, result.dual_objective) == ("optimal", pytest.approx(1))
