"""My interior-point solver, assembled from my answers in the sdco course."""

from sdco.course.assembly.runtime import run

from . import session1, session2, session3, session4, session5

__all__ = ["session1", "session2", "session3", "session4", "session5", "solve"]


def solve(A, b, c, K, tol=1e-8, max_iterations=100):
    """Minimize <c, x> with A x = b and x in K, by my `ipc`. The result suits `sdco.views`.

    The course's `run` checks and scales the data, chooses the start, and measures the iterates.
    """
    return run(session4.ipc, A, b, c, K, tol, max_iterations)
