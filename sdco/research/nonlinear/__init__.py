"""Kanzow, Nagel and Fukushima's successive linearization.

`paper` has their algorithms 2.1 and 4.1. The rest is ours: `solve` is the front end, and `newton`,
with `model`, follows the paper's steps with Newton's and gives the verdict.
"""
