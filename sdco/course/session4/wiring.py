"""The package's loop with a student's pieces plugged in, where no worked answer is at hand.

`own` gives the function that the student's package has for an exercise.
"""

from collections.abc import Callable
from contextlib import suppress
from types import FunctionType, SimpleNamespace

from scipy.linalg import LinAlgError

from sdco.applications.testcases import Data, Triple
from sdco.core.algebra import Element
from sdco.core.measures import measure
from sdco.core.problem import Point
from sdco.course.checking.registry import Answer
from sdco.course.conversions import direction, element, point, unpack
from sdco.methods import mehrotra

Own = Callable[[str], Answer]


def ipc_step(own: Own, problem: Data, z: Triple, beta: float) -> tuple[Triple, float]:
    (conic, u), K = unpack(problem, z), problem[3]

    def towards(mu: float = 0.0, correction: Element | None = None) -> Point:
        extra = 0.0 if correction is None else correction.vector
        return direction(K, own("1.7")(problem, z, mu, extra))

    rules = mehrotra.Rules(
        step_size=lambda x, dx, share: own("4.5")(K, x.vector, dx.vector, share),
        centering_parameter=own("4.7"),
        correction=lambda _, p: element(K, own("4.6")(K, z, p.arrays())),
    )
    system = SimpleNamespace(prediction=towards, direction=towards)
    names = vars(mehrotra) | {"NewtonSystem": lambda *_: system}  # the solver has no rule for it
    step = FunctionType(mehrotra.ipc_step.__code__, names)(conic, u, beta, None, rules)
    return step.z.arrays(), mehrotra.safeguard(step.primal_step, step.dual_step)


def ipc(
    own: Own, problem: Data, z: Triple, tol: float = 1e-8, max_iterations: int = 60
) -> list[Triple]:
    conic, state, found = unpack(problem, z)[0], (z, 0.9), [z]
    with suppress(LinAlgError):
        for _ in range(max_iterations):
            if measure(conic, point(conic.K, state[0])).error <= tol:
                break
            state = own("4.8")(problem, *state)
            found.append(state[0])
    return found


WIRED: dict[str, Answer] = {"4.8": ipc_step, "4.9": ipc}
