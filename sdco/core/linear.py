"""Win back the accuracy that the conditioning of the Schur matrix costs."""

from collections.abc import Callable

import numpy as np

from sdco.core.algebra import Element
from sdco.core.arrays import Array
from sdco.core.problem import Operator, Point

# Refinement stops after this many corrections,
MAX_CORRECTIONS, PATIENT_MAX_CORRECTIONS = 8, 25
# or when a correction removes less than this fraction of the residual.
MIN_PROGRESS, PATIENT_MIN_PROGRESS = 0.5, 0.1


def refine(
    A: Operator,
    z: Point,
    eliminate: Callable[[Array, Element, Element], Point],
    rp: Array,
    rd: Element,
    rs: Element,
    patient: bool = False,
) -> tuple[Point, bool]:
    """Solve a Newton system by `eliminate(rp, rd, rs)`, and refine the solution.

    Elimination satisfies two of the three equations by construction, so all the error of the
    Schur solve lands in A(dx) = rp (and in the dual equations of free variables). That residual
    is computed with A itself, not with the stored M. The corrections are kept conjugate, which
    makes them converge even when M had to be shifted. They stop when the residual is small
    relative to rp, or too small to disturb the gap at z. Returns the direction, and whether that
    was achieved. A factor that was shifted from the start needs a `patient` search.
    """

    def image(d: Point) -> Array:
        return np.concatenate([A(d.x), A.adjoint(d.y).free]) if A.K.f else A(d.x)

    d, m = eliminate(rp, rd, rs), len(rp)
    wanted = np.concatenate([rp, rd.free])
    harmless = 1e-2 * min(z.x.dot(z.s), 1e-7) / (1 + np.linalg.norm(z.y))
    enough = max(1e-2 * np.linalg.norm(wanted), harmless)
    residual = wanted - image(d)
    max_corrections = PATIENT_MAX_CORRECTIONS if patient else MAX_CORRECTIONS
    min_progress = PATIENT_MIN_PROGRESS if patient else MIN_PROGRESS
    earlier: list[tuple[Point, Array]] = []
    while np.linalg.norm(residual) > enough and len(earlier) < max_corrections:
        zero = 0.0 * rs
        correction = eliminate(residual[:m], zero.with_free(residual[m:]), zero)
        effect = image(correction)
        for other, its_effect in earlier:
            overlap = effect @ its_effect / (its_effect @ its_effect)
            correction, effect = correction.moved(other, -overlap), effect - overlap * its_effect
        if not effect @ effect > 0:
            break
        length = residual @ effect / (effect @ effect)
        removed = np.linalg.norm(length * effect) / np.linalg.norm(residual)
        if len(earlier) >= 2 and removed < min_progress:
            break
        d, residual = d.moved(correction, length), residual - length * effect
        earlier.append((correction, effect))
    return d, bool(np.linalg.norm(residual) <= 100 * enough)
