"""The judge: what the iterates of a run prove. It is the same for every method.

`observe` adds an iterate to the record of a run. After each, `verdict` says whether the problem is
settled. If the run ends before that, `final_verdict` says what can still be claimed. All three are
pure functions, and a run ends with its first verdict. The numbers are in `tolerances`.
"""

from dataclasses import dataclass, replace

import numpy as np

from sdco.core import messages, tolerances
from sdco.core.evidence import (
    certificate,
    feasible,
    term_sizes,
    without_rounded_zeros,
    worst_constraint,
)
from sdco.core.measures import Measures, in_users_units, measure
from sdco.core.presolve import Presolved
from sdco.core.problem import Point, Problem
from sdco.core.result import Status


@dataclass(frozen=True, eq=False)
class Seen:
    """Iterate number k, with its measures on the presolved data and on the user's."""

    k: int
    z: Point
    scaled: Measures
    unscaled: Measures

    @property
    def error(self) -> float:
        """The larger one: the 1 in the DIMACS denominators flatters a problem with tiny data."""
        return max(self.scaled.error, self.unscaled.error)


@dataclass(frozen=True, eq=False)
class Run:
    """What the judge remembers: the measures of all iterates, and a few of the iterates."""

    presolved: Presolved
    tol: float
    trace: tuple[Measures, ...]  # on the presolved data
    errors: tuple[float, ...]
    newest: Seen
    best: Seen  # the one with the least error
    nearest_x: Seen  # the last one that halved the primal residual
    nearest_y: Seen  # and the dual residual
    candidate: Seen | None = None  # the latest that passes the tests of a solution
    answer: Point | None = None  # that one, on the user's data
    first_solved: int = 0  # the number of the first that passed them


@dataclass(frozen=True, eq=False)
class Verdict:
    """`z` is a solution, a certificate or the best point, on the user's data."""

    status: Status
    z: Point
    message: str
    error: float = 0.0


def observe(presolved: Presolved, tol: float, run: Run | None, z: Point) -> Run:
    """The run with one more iterate. Before the first, `run` is None."""
    scaled = measure(presolved.problem, z)
    seen = Seen(len(run.trace) if run else 0, z, scaled, in_users_units(presolved, z, scaled))
    run = run or Run(presolved, tol, (), (), seen, seen, seen, seen)
    best = seen if seen.error < run.best.error else run.best
    trace, errors = (*run.trace, scaled), (*run.errors, seen.error)
    run = replace(run, trace=trace, errors=errors, newest=seen, best=best)
    if scaled.primal_residual < run.nearest_x.scaled.primal_residual / 2:
        run = replace(run, nearest_x=seen)
    if scaled.dual_residual < run.nearest_y.scaled.dual_residual / 2:
        run = replace(run, nearest_y=seen)
    if max(scaled.error, seen.unscaled.gap_error) > tol or diverging(run, seen):
        return run
    if answer := solution(presolved, z, tol, tolerances.CONSTRAINT * tol):
        first = run.first_solved if run.candidate else seen.k
        return replace(run, candidate=seen, answer=answer, first_solved=first)
    return run


def verdict(run: Run) -> Verdict | None:
    """A solution that leaves no doubt, or a certificate, if the newest iterate is one."""
    is_solved = run.answer and run.candidate is run.newest and has_digits(run, run.newest)
    if run.answer and is_solved and is_surely_feasible(run) and not has_moved_away(run):
        return _optimal(run, run.answer)
    for status in (Status.PRIMAL_INFEASIBLE, Status.DUAL_INFEASIBLE):
        if proof := infeasibility(run, status):
            return Verdict(status, proof, messages.CERTIFICATES[status])
    return None


def final_verdict(run: Run) -> Verdict:
    """What can be said of a run that has ended without a verdict."""
    presolved, best, loose = run.presolved, run.best, max(tolerances.NEARLY, run.tol)
    if run.answer and run.candidate and not is_passed(run, run.candidate):
        has_value = has_digits(run, run.candidate) or is_zero(run.candidate)
        has_drifted = has_grown(run, since=run.first_solved) or has_moved_away(run)
        if has_value and not has_drifted and not suggests_a_contradiction(run):
            return _optimal(run, run.answer)

    problem, z, sides = presolved.original, presolved.restore(best.z), diverging(run, best)
    has_run_off = best.error > loose and diverging(run, run.newest) and has_grown(run, since=0)
    if len(sides) == 2 or has_run_off:
        message = messages.ill_posed(problem, run.newest.unscaled, best.error)
    elif best.error <= loose and is_passed(run, best):
        message = messages.passed(best.error)
    elif best.error <= loose and (near := near_solution(run, loose)):
        # `near` may have had its negligible variables set to zero, which can raise the error.
        error = max(best.error, measure(problem, near).error)
        message = messages.inaccurate(problem, near, sides, error, run.tol)
        return Verdict(Status.INACCURATE, near, message, error)
    else:
        message = messages.stalled(problem, z, best.error)
    return Verdict(Status.STALLED, z, message, best.error)


def solution(presolved: Presolved, z: Point, tol: float, each: float) -> Point | None:
    """The user's point that z stands for, if its DIMACS errors are at most `tol`, and each
    constraint's residual is at most the fraction `each` of that constraint's terms."""
    problem = presolved.original
    point = feasible(problem, presolved.restore(z), presolved.units, each)
    if point is None or (seen := measure(problem, point)).error <= tol:
        return point
    # A constraint with huge terms cannot be met, or even evaluated, to a fraction of b or of c.
    (rp, rd), (primal_terms, dual_terms) = problem.residuals(point), term_sizes(problem, point)
    primal = (np.abs(rp) - tolerances.ROUNDING * primal_terms).clip(0)
    dual = (np.abs(rd.vector) - tolerances.ROUNDING * dual_terms).clip(0)
    residuals = np.linalg.norm(primal) / problem.b_unit, np.linalg.norm(dual) / problem.c_unit
    return point if max(*residuals, seen.gap_error) <= tol else None


def near_solution(run: Run, tol: float) -> Point | None:
    """The best point, if it solves the problem to this looser tolerance. Once the error is down to
    rounding, a constraint with the constant zero is excused: its terms may all be vanishing."""
    presolved, best = run.presolved, run.best
    point = presolved.restore(best.z)
    _, relative = worst_constraint(
        without_rounded_zeros(presolved.original), point, homogeneous=False
    )
    if best.error <= tolerances.FEASIBLE * run.tol and relative <= tol:
        return point
    return solution(presolved, best.z, tol, tol)


def is_surely_feasible(run: Run) -> bool:
    """Whether each residual has been too small to hide a contradiction, as small as rounding
    allows, or removed by a full step. Earlier iterates count, since rounding grows at the end."""
    if run.answer is None:
        return False
    residuals = np.array([(each.primal_residual, each.dual_residual) for each in run.trace])
    rounding = np.finfo(float).eps * np.array([each.norms for each in run.trace])
    was_tiny = (residuals <= np.maximum(_negligible(run), rounding)).any(axis=0)
    was_removed = (residuals[1:] <= tolerances.FULL_STEP * residuals[:-1]).any(axis=0)
    return bool((was_tiny | was_removed).all()) and meets_constraints_closely(run)


def meets_constraints_closely(run: Run) -> bool:
    """Whether the answer meets each constraint a hundred times better than a solution must."""
    problem, units, each = run.presolved.original, run.presolved.units, run.tol / 10
    return bool(run.answer and feasible(problem, run.answer, units, max(each, _negligible(run))))


def suggests_a_contradiction(run: Run) -> bool:
    """Whether the run has ended with the dual objective above the primal one, and its answer only
    just meets some constraint. Either sign alone also occurs on feasible problems."""
    return run.newest.scaled.gap < -_negligible(run) and not meets_constraints_closely(run)


def has_digits(run: Run, seen: Seen) -> bool:
    """Whether the gap is small relative to the value itself. For a value of zero it never is."""
    value = abs(seen.scaled.primal_objective)
    return seen.scaled.absolute_gap <= tolerances.VALUE * run.tol * value


def is_zero(seen: Seen) -> bool:
    """Whether the value cannot be told from zero, or the gap from rounding."""
    gap = seen.scaled.absolute_gap
    return abs(seen.scaled.primal_objective) <= 3 * gap or gap <= tolerances.ROUNDING


def infeasibility(run: Run, status: Status) -> Point | None:
    """The certificate of this status that the newest iterate holds, if it holds one."""
    presolved, z, x, y = run.presolved, run.newest.z, run.nearest_x.z.x, run.nearest_y.z.y
    if not looks_like_a_ray(run, status):
        return None
    z = Point(x, z.y, z.s) if status is Status.PRIMAL_INFEASIBLE else Point(z.x, y, z.s)
    return certificate(presolved.original, status, presolved.restore(z), presolved.units)


def looks_like_a_ray(run: Run, status: Status) -> bool:
    """Whether the costly test of a certificate is worth making. The objectives must have passed
    each other, and the ray's objective must outweigh its residual: by far, unless the problem is
    linear, which makes the test cheap, and the suspect side is getting no nearer to feasibility."""
    problem, z, now, before = run.presolved.problem, run.newest.z, run.trace[-1], run.trace[-2:][0]
    if now.gap >= 0:
        return False
    rp, rd = problem.residuals(z)
    if status is Status.PRIMAL_INFEASIBLE:  # A*(y) + s should vanish, relative to b·y
        ray, costs, residual = z.y, problem.b, (problem.c - rd).vector
        stays = now.primal_residual >= 0.9 * before.primal_residual
    else:  # and A(x), relative to -<c, x>
        ray, costs, residual = z.x.vector, -problem.c.vector, problem.b - rp
        stays = now.dual_residual >= 0.9 * before.dual_residual
    # The objective is measured in units of the costs that the ray uses, not of an idle large one.
    gain, weights = costs @ ray, np.abs(costs * ray)
    needed = np.linalg.norm(residual) * (weights @ np.abs(costs))
    margin = 1 if stays and problem.is_linear else tolerances.GAIN
    return bool(gain > 1 and gain * weights.sum() >= margin * needed)


def diverging(run: Run, seen: Seen) -> list[str]:
    """Which of x and s are diverging at this iterate, or have gone as far as rounding lets them.
    In a linear program neither needs to."""
    now, before = seen.scaled, run.trace[: seen.k]
    if run.presolved.problem.is_linear or not before:
        return []
    recent = [each for each in before if each.error <= tolerances.DECADES * now.error]
    smallest = np.min([each.norms for each in (*recent, before[-1])], axis=0)
    return [
        name
        for name, norm, earlier in zip("xs", now.norms, smallest)
        if (norm > 2 * earlier and norm * now.error > max(tolerances.DRIFT, 1 / norm))
        or is_too_large_to_trust(run.presolved.problem, seen.z, name, norm)
    ]


def is_too_large_to_trust(problem: Problem, z: Point, name: str, norm: float) -> bool:
    """Whether x or s, of this norm, is so large that rounding alone could make it feasible."""
    eps = np.finfo(float).eps
    if eps * norm**2 <= tolerances.FALSE_SOLUTION:  # its terms need not be computed
        return False
    primal_terms, dual_terms = term_sizes(problem, z)
    rounding = eps * np.linalg.norm(primal_terms if name == "x" else dual_terms)
    return bool(norm * rounding > tolerances.FALSE_SOLUTION)


def has_grown(run: Run, since: int, factor: float = tolerances.GROWTH) -> bool:
    """Whether x or s has become far larger than it was at this iterate."""
    norms = np.array([each.norms for each in run.trace[since:]])
    return bool((norms > factor * (1 + norms[0])).any())


def has_moved_away(run: Run) -> bool:
    """Whether the iterates have grown since the best one, as they do towards a certificate."""
    return has_grown(run, since=run.best.k, factor=tolerances.MOVING_AWAY)


def is_passed(run: Run, seen: Seen) -> bool:
    """Whether a later iterate violates weak duality: its dual objective is clearly above the
    primal one of `seen`, or its primal objective below the dual one. Then that value is wrong, or
    a problem is infeasible."""
    then = seen.scaled
    margin = 10 * then.absolute_gap + max(then.error, run.tol) * abs(then.primal_objective)
    for later in run.trace[seen.k + 1 :]:
        above = later.dual_objective - then.primal_objective
        below = then.dual_objective - later.primal_objective
        if max(above, below) > margin + tolerances.ROUNDING * max(later.norms):
            return True
    return False


def has_gone_far_enough(run: Run) -> bool:
    """Whether further iterates can add nothing: they overflow, or only repeat what was seen."""
    newest = run.newest
    if max(newest.scaled.norms) > tolerances.LARGEST_NORM:
        return True
    if newest.k >= run.first_solved + tolerances.FURTHER and is_surely_feasible(run):
        return True
    return newest.error <= tolerances.FEASIBLE * run.tol and bool(diverging(run, newest))


def has_stalled(run: Run, patience: int) -> bool:
    """Whether the error has stopped falling. Once the objectives have passed each other, growth
    counts as progress too, since it may lead to a certificate."""
    is_near = run.best.error < tolerances.NEARLY and not is_passed(run, run.best)
    errors, span = run.errors, patience if is_near else tolerances.EARLY_PATIENCE
    if len(errors) <= span or min(errors[-span:]) < min(errors[:-span]) / 2:
        return False
    now = run.newest.scaled
    return now.gap >= 0 or max(now.norms) < 2 * max(run.trace[-span].norms)


def _negligible(run: Run) -> float:
    """The size below which a residual or a gap is too small to hide a contradiction."""
    return max(tolerances.FEASIBLE * run.tol, tolerances.ROUNDING)


def _optimal(run: Run, answer: Point) -> Verdict:
    error = measure(run.presolved.original, answer).error
    message = messages.optimal(error, run.tol, run.presolved.is_rounded)
    return Verdict(Status.OPTIMAL, answer, message, error)
