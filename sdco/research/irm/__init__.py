"""Sun and Dai's iterative rank minimization.

`paper` has their iteration, and `uzawa` their method for its subproblems. The rest is ours:
`search` chooses starts and subproblems, `proximal` makes a subproblem strongly convex, and
`solve_uzawa`, with `lagrangian` and `saddle`, offers Uzawa's method for a user's own problem.
"""
