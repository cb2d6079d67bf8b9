"""What checks say: each function here raises a `Mistake` whose text a student can act on."""

from collections.abc import Mapping, Sequence
from contextvars import ContextVar
from typing import Any

import numpy as np

from sdco.applications.testcases import Data, Triple
from sdco.core.arrays import Array
from sdco.core.cone import Cone
from sdco.course.conversions import element

# The smallest case comes first, so that the input in a message is easy to read.
CASES = ((Cone([2], l=1), 2), (Cone([3]), 3), (Cone(l=4), 2), (Cone([2, 4, 2], l=3), 6))
CONES = tuple(K for K, _ in CASES)


# While a check is run again to test a piece of advice: that advice.
SUSPECT = ContextVar[str | None]("SUSPECT", default=None)
# True while an answer is called only to explain a failure on another input.
PROBING = ContextVar[bool]("PROBING", default=False)


class Mistake(AssertionError):
    """An answer is wrong, or not written yet; the text says how.

    `suspects` is the advice for each known mistake that would give the same value on this input.
    `pointer` says where to look, and is shown only if none of those is confirmed.
    """

    def __init__(self, text: str = "", suspects: Sequence[str] = (), pointer: str = "") -> None:
        super().__init__(text)
        self.suspects, self.pointer = suspects, pointer


class Refuted(Mistake):
    """On some input the answer does not do what the suspected mistake would."""


def require(condition: Any, message: str, pointer: str = "") -> None:
    if not condition:
        raise Mistake(message, pointer=pointer)


def matches(got: Any, wanted: Any, tol: float = 1e-7) -> bool:
    """Whether two values agree, relative to the largest entry wanted."""
    got, wanted = _flat(got), _flat(wanted)
    if got.shape != wanted.shape or not np.isfinite(wanted).all():
        return np.array_equal(got, wanted)
    return bool((np.abs(got - wanted) <= tol * np.abs(wanted).max(initial=0.0) + 1e-12).all())


def same(
    got: Any,
    wanted: Any,
    claim: str,
    slips: Mapping[str, Any] | None = None,
    tol: float = 1e-7,
) -> None:
    """Require two values to agree, and else say where they differ most.

    `slips` maps advice to the value that a known mistake gives. A match may be luck, so `judge`
    runs the check again, and gives the advice only if it explains every value that it is offered
    for. So a slip must be computed from the input, never from `got`.
    """
    slips = slips or {}
    if (suspect := SUSPECT.get()) is not None:  # other parts stand aside, to let the run go on
        if suspect in slips and not matches(got, slips[suspect], tol):
            raise Refuted
    elif not matches(got, wanted, tol):
        suspects = [text for text, value in slips.items() if matches(got, value, tol)]
        factor = multiple(got, wanted, tol)
        pointer = f"All entries are {factor:.4g} times what they should be." if factor else ""
        raise Mistake(f"{claim}, but {difference(got, wanted)}.", suspects, pointer)


def multiple(got: Any, wanted: Any, tol: float = 1e-7) -> float | None:
    """The factor by which `got` is a multiple of `wanted`, if that is more than a coincidence."""
    got, wanted = _flat(got) + 0.0, _flat(wanted) + 0.0
    if got.shape != wanted.shape or not np.isfinite([got, wanted]).all():
        return None
    if (np.abs(wanted) > 100 * tol * np.abs(wanted).max(initial=0)).sum() < 2:
        return None
    factor = float(np.vdot(wanted, got).real / np.vdot(wanted, wanted).real)
    return (
        factor if abs(factor - 1) > 1e-3 and factor and matches(got / factor, wanted, tol) else None
    )


def difference(got: Any, wanted: Any) -> str:
    """The actual and the expected value, for an array at the entry where they differ most."""
    flat, other = _flat(got) + 0.0, _flat(wanted) + 0.0
    if flat.shape != other.shape:
        return f"I get {flat.size} numbers instead of {other.size}"
    k = int(np.argmax(np.where(flat == other, 0, np.nan_to_num(np.abs(flat - other), nan=np.inf))))
    digits = next((n for n in (6, 10) if f"{flat[k]:.{n}g}" != f"{other[k]:.{n}g}"), 15)
    values = f"{flat[k]:z.{digits}g} instead of {other[k]:z.{digits}g}"
    if flat.size == 1:
        return f"I get {values}"
    shape = got.shape if isinstance(got, np.ndarray) else flat.shape
    return f"entry [{', '.join(map(str, np.unravel_index(k, shape)))}] is {values}"


def array(value: Any, shape: tuple[int, ...], name: str, *, real: bool = True) -> Array:
    """Require a finite array of this shape."""
    wanted = f"{name} should be an array of shape {shape}"
    try:
        found = np.asarray(value) + 0.0
    except (TypeError, ValueError):
        raise Mistake(f"{wanted}, but it is {_describe(value)}.") from None
    if found.shape != shape:
        advice = ""
        if len(shape) == 1 and found.ndim > 1:
            advice = " `.ravel()` makes one matrix a flat vector, and K.join(blocks) several."
        raise Mistake(f"{wanted}, but it is {_describe(value)}.{advice}")
    require(np.isfinite(found).all(), f"{name} holds NaN or infinity.")
    if real and np.iscomplexobj(found):
        require(matches(found, found.real), f"{name} should be real, but it is complex.")
        return found.real
    return found


def number(value: Any, name: str = "The result") -> float:
    """Require one real number, which may be infinite."""
    numeric = isinstance(value, int | float | complex | np.number | np.ndarray)
    require(numeric and np.size(value) == 1, f"{name} should be a number, not {_describe(value)}.")
    found = complex(np.ravel(value)[0])
    require(not np.isnan(found), f"{name} is NaN: look for a root or logarithm of a negative.")
    require(abs(found.imag) <= 1e-9 * abs(found.real), f"{name} should be real, not {found:.3g}.")
    return found.real


def parts(value: Any, *names: str) -> Sequence[Any]:
    """Require a tuple of as many things as there are names."""
    fits = isinstance(value, tuple | list) and len(value) == len(names)
    require(fits, f"I expected the tuple ({', '.join(names)}), but got {_describe(value)}.")
    return value


def triple(value: Any, K: Cone, m: int, names: Sequence[str] = "xys") -> Triple:
    """Require a point or a direction."""
    shapes = (K.size,), (m,), (K.size,)
    x, y, s = map(array, parts(value, *names), shapes, names)
    return x, y, s


def run(value: Any, problem: Data, z: Triple) -> list[Triple]:
    """Require a list of iterates that begins with z."""
    wanted = "The result should be a list of points (x, y, s)"
    require(isinstance(value, list | tuple), f"{wanted}, but it is {_describe(value)}.")
    require(len(value), f"{wanted} that begins with the start, but it is empty.")
    require(not isinstance(value[0], np.ndarray), f"{wanted}, not just one point.")
    points = [triple(u, problem[3], len(z[1])) for u in value]
    require(matches(points[0], z), "The list should begin with the starting point z.")
    return points


def conic_problem(value: Any, K: Cone, m: int) -> Data:
    """Require a problem over this cone with m symmetric constraints."""
    A, b, c, cone = parts(value, "A", "b", "c", "K")
    require(isinstance(cone, Cone), f"K should be a Cone, but it is {_describe(cone)}.")
    require(cone == K, f"K should be {K}, but it is {cone}.")
    A, b, c = array(A, (m, K.size), "A"), array(b, (m,), "b"), array(c, (K.size,), "c")
    for k, row in enumerate(A):
        is_symmetric(K, row, f"row {k} of A")
    is_symmetric(K, c, "c")
    return A, b, c, K


def is_symmetric(K: Cone, x: Array, name: str, advice: str = "") -> None:
    mirrored = element(K, x).T.vector
    skew = np.abs(x - mirrored).max()
    message = (
        f"Each block of {name} should be symmetric, but mirrored entries differ by {skew:.3g}."
    )
    require(matches(x, mirrored, 1e-6), f"{message} {advice}".strip())


def is_interior(K: Cone, x: Array, name: str, advice: str = "") -> None:
    is_symmetric(K, x, name)
    if not (lowest := element(K, x).min_eigenvalue()) > 0:
        block = np.argmin([np.linalg.eigvalsh(X)[0] for X in K.blocks(x)])
        message = f"{name} should lie strictly inside the cone, but its block {block} has the "
        raise Mistake(f"{message}eigenvalue {lowest:z.3g}. {advice}".strip())


def is_strictly_feasible(problem: Data, z: Triple, advice: str = "") -> None:
    (A, b, c, K), (x, y, s) = problem, z
    same(A @ x, b, "A x should equal b")
    same(A.T @ y + s, c, "A*(y) + s should equal c")
    is_interior(K, x, "x", advice)
    is_interior(K, s, "s", advice)


def _flat(value: Any) -> Array:
    if isinstance(value, tuple | list) and value:
        return np.concatenate([_flat(part) for part in value])
    return np.ravel(value)


def _describe(value: Any) -> str:
    if value is None:
        return "None (is a `return` missing?)"
    if isinstance(value, np.ndarray):
        return f"an array of shape {value.shape}"
    if isinstance(value, tuple | list):
        return f"a {type(value).__name__} of length {len(value)}"
    return f"of type {type(value).__name__}"
