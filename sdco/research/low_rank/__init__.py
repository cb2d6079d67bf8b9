"""Yamakawa, Ikegami, Fukuda and Yamashita's triangular factor.

`paper` has their model and algorithm 1. `solve` is ours: the start, the damping and the verdict.
"""
