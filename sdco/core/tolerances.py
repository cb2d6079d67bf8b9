"""Every number that decides a verdict or ends a run, with its reason.

They are the same for every method and every size. Errors and norms are those of the presolved
problem, whose data has the norm one. `tol` is the argument of `sdco.solve`.
"""

# A solution
CONSTRAINT = 10
"""Relative tolerance for each constraint, in multiples of `tol`. The DIMACS errors divide by the
largest number in the data, so on their own they overlook a constraint with small numbers."""
VALUE = 100
"""Relative tolerance for the value itself, in multiples of `tol`. The DIMACS gap divides by one
plus the value, so on its own it leaves a small value without a correct digit."""
FEASIBLE = 1e-5
"""Residuals below this multiple of `tol` are too small to hide a contradiction. Until a run has
reached them, it goes on after its first solution."""
FULL_STEP = 1e-6
"""A step that leaves less than this fraction of a residual was a full one, and left only rounding.
A contradiction would have cut it short."""
ROUNDING = 1e-14
"""A sum cannot be computed more accurately than this fraction of its terms."""
NEARLY = 1e-4
"""The error up to which a point is reported as `inaccurate`: it has some correct digits."""

# A certificate of infeasibility
RAY = 1e-12
"""Relative tolerance for each constraint of a certificate. It is far below that of a solution,
since a feasible problem with a large solution has rays that nearly pass."""
GAIN = 1e3
"""A certificate's objective must exceed, by this factor, what its residual could contribute."""
ROUNDED_ZERO = 1e-12
"""An entry of b or c below this, both as it stands and relative to its constraint's coefficients,
may be a zero with a rounding error, such as 0.1 + 0.2 - 0.3. No certificate may rest on it."""

# Divergence
DECADES = 1e4
"""Where a solution exists, the iterates settle as the error falls. So an iterate is suspect if its
norm has doubled while the error fell by this factor."""
DRIFT = 1e-3
"""Without a solution, an error ε takes a norm near 1/ε. While the product of the two is below
this, the iterates merely drift along an unbounded set of solutions."""
FALSE_SOLUTION = 1e-2
"""Rounding can give an ill-posed problem a false solution, of norm near 1e8. The iterates settle
there, so one is suspect too if its norm times the rounding error of its residual is above this."""
GROWTH = 100
"""A point is no solution if the iterates after it become this many times as large."""
MOVING_AWAY = 10
"""Nor is it if they grow by this factor without lowering the error."""

# The end of a run that has no verdict
PATIENCE = 5
"""Iterations within which a run that is nearly there must halve its error or double its norm."""
BRIEF_PATIENCE = 3
"""The same for a caller that needs no verdict, and so need not wait for a contradiction to show."""
EARLY_PATIENCE = 40
"""The same far from a solution, where a run may take many short steps and still succeed."""
FURTHER = 8
"""Iterations after the first solution, in which a contradiction has time to show."""
LARGEST_NORM = 1e30
"""No solution of this size is of any use, and products of such numbers soon overflow."""
