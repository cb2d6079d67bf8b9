"""Louca, Seiler and Bitar's log-det heuristic.

`paper` has their algorithms 1 and 2. `search` is ours: it chooses the caps on the cost.
"""
