"""What follows the paper's algorithm: Newton steps, and a verdict that no scale can sway.

A gradient is small only beside something. Where constraints hold X, that is the terms that cancel
in it. Where none do, it is the curvature: the Newton step must be short beside X.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from sdco.core.arrays import Array
from sdco.core.result import Status
from sdco.research.callbacks import Linearization
from sdco.research.nonlinear.model import SPACING, Found, Model
from sdco.research.nonlinear.paper import Search, Step, inside

Ending = tuple[Status, str] | None
FLOOR = 1e-4  # of the largest diagonal entry: the least unit in which another is measured
LEAST_WEIGHT = 1e-4  # c, relative to the slope of f
PRICES = (1e2, 1e4, 1e6)  # α, relative to the slopes of f and of each constraint
LIFT = 1e-6  # of the eigenvalues of X, to look behind a pole
RESOLVED = 1e-11  # the miss of the KKT conditions below which a subproblem sees nothing
STRAY = 1e-2  # how far a leap may leave a curved constraint, beside its terms
LARGEST_GROWTH = 1e40
LOW_PENALTY = "X minimizes the penalty function but is infeasible; try a larger alpha."
POLE = "The slope of f blows up as X nears the boundary of the cone; f may have no minimum."
TINY_STEPS = "The steps have become tiny away from a KKT point; try check_derivatives=True."


class Newton:
    """Sequential quadratic steps from the end of `search`, whose history they continue.

    While the linearized constraints cannot be met it is `restoring`: it minimizes their violation.
    """

    def __init__(self, search: Search, diagonal: Array) -> None:
        self.functions, self.at, self.history = search.functions, search.at, search.history
        self.chosen, self.tol, self.tight = search.parameters, search.tol, max(search.tol**2, 1e-11)
        self.first = np.where(diagonal > 0, diagonal, diagonal.max() or 1.0)
        self.diagonal, self.multipliers = self.first, self._netted(search.multipliers)
        self.weights = np.zeros_like(self.multipliers)  # the α of each constraint in the penalty
        self.restoring, self.c, self.failures = False, LEAST_WEIGHT, 0
        self.short = math.inf  # the length of the last step, if it was short
        self._move(self.at)

    def verdict(self, H: Array | None = None) -> Ending:
        """Whether X is stationary. `H` comes only if the Newton steps have settled."""
        model, at, allowed = self.model, self.model.at, self._allowed()
        if self.restoring == self._is_feasible():
            return None
        # Any multipliers will do as evidence, so those that may be noise are also tried at zero.
        forces = self.multipliers * model.norms
        active = self.multipliers * (at.g >= -allowed)
        strong = active * (forces > 1e-9 * np.abs(at.df).max())
        limit = self.tight if self.restoring else max(self.tol / 100, self.tight)
        for each in (strong, active) if H is None else (strong, active, self.multipliers):
            holds = not self.restoring or each @ at.g > each @ allowed
            miss = model.stationarity(each, H)
            if holds and miss <= (limit if H is None else 10 * self.tol):
                self.multipliers = each
                if self.restoring:
                    return self._give_up()
                return self._accept(miss)
        return None

    def advance(self) -> Ending:
        """One iteration; a status and a reason if it is the last."""
        H = self.model.curvature(self.functions, not self.restoring, self.multipliers)
        slopes = np.concatenate([H.ravel(), self.model.at.df.ravel(), self.model.norms])
        growth = self.diagonal.max() / self.first.max()
        if not (np.abs(slopes).max() < 1e250 and LARGEST_GROWTH**-2 < growth < LARGEST_GROWTH):
            seen = f"f has reached {self.at.f:.3g} and X the size {self.at.X.max():.0e}"
            return Status.STALLED, f"{seen}; f may have no minimum."
        model, found = self.model, self._solve(H, self.c)
        if found is None:
            self._reject(math.nan)
            unsolved = Status.STALLED, "A subproblem could not be solved."
            return unsolved if self.failures > 4 else None
        D, multipliers, met = found
        if not (met or self.restoring) and self.chosen.delta:
            self._note("infeasible", math.nan, D)
            self._switch()
            return None
        self.multipliers = self._netted(multipliers)
        self._reweigh(H)
        settled = self._settles(D)
        if (ending := self.verdict()) or self.model is not model:
            self._note("newton", math.nan, D)
            return ending
        if settled and not met and not self.chosen.delta:
            return Status.STALLED, LOW_PENALTY
        restoring = self.restoring
        self._search(D, met)
        ending = self.verdict(H if settled and self.restoring == restoring else None)
        return ending or ((Status.STALLED, TINY_STEPS) if self.failures > 4 else None)

    def _reweigh(self, H: Array) -> None:
        """Each α must cover its multiplier. Far above it, a curved constraint spoils long steps."""
        if not self.chosen.delta:
            self.weights[:] = self.chosen.alpha
        elif not self.restoring:
            least = 1e-3 * self.model.unit(H) / self.model.scales
            both = np.maximum(self.multipliers, self._mirrored(self.multipliers))
            self.weights = np.maximum(2 * both + least, np.minimum(self.weights / 2, 20 * both))

    def _settles(self, D: Array) -> bool:
        """Whether this step and the last are short, and more of them would gain nothing."""
        X, size, before = self.model.at.X, np.abs(D).max(), self.short
        # Next to a pole every step is short, but not beside the least eigenvalues of X.
        calm = X.any() and np.linalg.eigvalsh(X / 10 - D)[0] > -SPACING / 10
        self.short = size if size <= self.tol and calm and self.c == LEAST_WEIGHT else math.inf
        if math.inf in (self.short, before):
            return False
        predicted, noise = self._predicted(D)
        converged = size <= max(1e-13, min(self.tight, before / 100))
        return converged or (size >= 0.9 * before and (predicted <= noise or self.failures > 0))

    def _solve(self, H: Array, c: float) -> Found | None:
        model, unit = self.model, self.model.unit(H)
        if self.restoring:
            slope = (self.weights * model.norms)[model.at.g > 0].max(initial=0.0)
            return model.step(H, max(slope, np.abs(H).max()) or 1.0, c, self.weights)
        if not self.chosen.delta:
            return model.step(H, unit, c, np.full(len(self.weights), self.chosen.alpha))
        found = None
        for price in PRICES:
            found = model.step(H, unit, c, price * (1 + c) * unit / model.scales) or found
            if found is None or found[2]:
                break
        return found

    def _search(self, D: Array, met: bool) -> None:
        """Shorten D until the penalty function falls as its model says it should."""
        size, (predicted, noise) = np.abs(D).max(), self._predicted(D)
        for t, trial in self._trials(D, shorten=predicted > 0):
            gain = self._true_gain(trial)
            if gain + noise * (t == 1) >= self.chosen.rho1 * t * predicted:
                break
        else:
            self._reject(D)
            return
        self._note("newton", gain / (t * predicted) if predicted else math.nan, t * D)
        c = self.c / t if t < 0.5 else self.c / 10
        self.c = min(max(c, LEAST_WEIGHT), 1 / LEAST_WEIGHT) if size > self.tol else LEAST_WEIGHT
        self.failures = self.failures + 1 if t * size < 1e-12 else 0
        self._move(trial)
        if self.restoring and ((met and t == 1) or self._is_feasible()):
            self._switch()

    def _trials(self, D: Array, shorten: bool) -> Iterator[tuple[float, Linearization]]:
        """The points along D where the functions are defined. X = 0 is tried exactly, since
        nothing is small beside it."""
        X, t = self.model.at.X, 1.0
        vanishes = np.abs(X + D).max() < 1e-6 * np.abs(X).max()
        origin = self.functions.attempt(0 * X) if vanishes else None
        if origin and (self.restoring or not origin.excess().any()):
            yield t, origin
        while t == 1 or (shorten and t * np.abs(D).max() > 1e-14 * np.abs(X).max() and t > 1e-40):
            if trial := self.functions.attempt(inside(X + t * D) * self.model.units):
                yield t, trial
            t /= 2

    def _predicted(self, D: Array) -> tuple[float, float]:
        """The gain that the linear model promises, and its error from the subproblem's solve."""
        at = self.model.at
        noise = 1e-11 * (np.abs(at.df).sum() + self.weights @ self.model.norms)
        return self._gain(np.sum(at.df * D), np.tensordot(at.dg, D)), noise

    def _gain(self, df: float, dg: Array) -> float:
        """The fall of the penalty function if f and g change by this much."""
        g = self.at.g
        return float(-df - self.weights @ np.where(g > 0, np.maximum(dg, -g), (g + dg).clip(0)))

    def _true_gain(self, trial: Linearization) -> float:
        change = self._change(trial)
        return self._gain(change[0] * (not self.restoring), change[1:])

    def _change(self, trial: Linearization) -> Array:
        """Of f and each g. Where a large constant rounds it away, the trapezoid rule finds it."""
        at, D = self.at, trial.X - self.at.X
        old, new = np.append(at.f, at.g), np.append(trial.f, trial.g)
        rule = np.append(np.sum((at.df + trial.df) * D), np.tensordot(at.dg + trial.dg, D)) / 2
        noise = 1e-14 * np.abs(old)
        return rule.clip(new - old - noise, new - old + noise)

    def _accept(self, miss: float) -> Ending:
        """End as optimal, unless X is at a pole, where the slopes are so large that they excuse
        anything. A point a little further inside the cone tells."""
        at, model, multipliers = self.at, self.model, self.multipliers
        if near := self.functions.attempt((model.at.X + LIFT * np.eye(len(at.X))) * model.units):
            terms = np.abs(near.df) + np.tensordot(multipliers, np.abs(near.dg), 1)
            explained = 2 * LIFT * np.sum(terms * model.units) + 1e-14 * abs(at.f)
            if at.f - near.f + multipliers @ (at.g - near.g) > explained:
                self.short, self.multipliers = math.inf, 0 * multipliers
                self._move(near)
                return None
            # The eigenvalues that pass for zero must not matter to f, as they do to log det.
            values, vectors = np.linalg.eigh(model.at.X)
            matter = np.sum(model.at.df * ((vectors * values * (values < LIFT / 1e3)) @ vectors.T))
            if matter > LIFT / 10 * np.abs(near.df * model.units).sum():
                return Status.STALLED, POLE
        if miss > RESOLVED and self._leaps(min(miss, LEAST_WEIGHT / 100)):
            return None
        return Status.OPTIMAL, f"X satisfies the KKT conditions to {miss:z.0e} of their terms."

    def _leaps(self, c: float) -> bool:
        """Move on, if a step with hardly any proximal term is longer than `tol` and pays.

        Where a constraint cancels most of the gradient, the rest is small beside the terms even
        far from a minimizer, and the usual c holds X back. The Lagrangian judges the step, since
        the penalty refuses any long one along a curved constraint with a large multiplier.
        """
        H = self.model.curvature(self.functions, 1.0, self.multipliers)
        found = self._solve(H, c) if np.isfinite(H).all() else None
        if found is None or not found[2]:
            return False
        D, multipliers = found[0], self._netted(found[1])
        at, prices = self.model.at, np.append(1.0, multipliers)
        predicted = -prices @ np.tensordot(np.array([at.df, *at.dg]), D)
        noise = RESOLVED * (np.abs(at.df).sum() + multipliers @ self.model.norms)
        for t, trial in self._trials(D, shorten=True):
            if t * np.abs(D).max() <= self.tol or t * predicted <= noise:
                break
            gain, is_near = -prices @ self._change(trial), trial.g <= STRAY * self.model.norms
            if gain > max(noise, self.chosen.rho1 * t * predicted) and is_near.all():
                self.short, self.failures, self.multipliers = math.inf, 0, multipliers
                self._move(trial)
                return True
        return False

    def _give_up(self) -> Ending:
        """End as infeasible, unless X is a hill or a saddle of the violation."""
        at, n = self.model.at, len(self.diagonal)
        rays = [np.outer(v, v) for v in np.linalg.eigh(at.X)[1].T]
        for D in (t * ray for t in (1, 1e-2) for ray in (np.eye(n), -at.X / 2, *rays)):
            trial = self.functions.attempt((at.X + D) * self.model.units)
            if trial and self._true_gain(trial) > 1e-9 * (self.weights @ at.excess()):
                self._move(trial)
                return None
        reason = f"No step reduces the violation {at.excess().max():.3g}"
        return (
            Status.PRIMAL_INFEASIBLE,
            f"{reason}: no point near X seems feasible. Try another start.",
        )

    def _reject(self, D: Array | float) -> None:
        self._note("rejected", math.nan, D)
        self.failures += 1
        self.c = self.c if self.short < math.inf else 100 * self.c

    def _allowed(self) -> Array:
        """The violation of each constraint that counts as none."""
        return self.tight * self.model.norms * self.at.X.any()

    def _is_feasible(self) -> bool:
        return bool((self.at.g <= self._allowed()).all())

    def _switch(self) -> None:
        self.restoring, self.c, self.short = not self.restoring, LEAST_WEIGHT, math.inf
        self.weights = self.restoring / (self.model.scales + np.abs(self.at.g))
        self.multipliers = self.weights * (self.at.g > 0)
        self._move(self.at)

    def _move(self, at: Linearization) -> None:
        """Each diagonal entry is its own unit, down to a floor in the proportions of the start."""
        if (diagonal := np.diag(at.X).clip(0)).any():
            largest = np.minimum(diagonal.max(), self.first * (diagonal / self.first).max())
            self.diagonal = diagonal + FLOOR * largest
        self.at = at
        self.model = Model.of(replace(at, df=0 * at.df) if self.restoring else at, self.diagonal)

    def _mirrored(self, multipliers: Array) -> Array:
        """For each side of an equation, the multiplier of the other side."""
        of_g, of_h = np.split(multipliers, [self.functions.counts["g"]])
        return np.append(0 * of_g, of_h.reshape(2, -1)[::-1])

    def _netted(self, multipliers: Array) -> Array:
        return (multipliers - self._mirrored(multipliers)).clip(0)

    def _note(self, kind: str, ratio: float, D: Array | float) -> None:
        size, violation = np.abs(D * self.model.units).max(), self.at.excess().max(initial=0.0)
        alpha = self.weights.max(initial=0.0) if self.chosen.delta else self.chosen.alpha
        self.history.append(
            Step(kind, *map(float, (self.at.f, violation, self.c, alpha, ratio, size)))
        )
