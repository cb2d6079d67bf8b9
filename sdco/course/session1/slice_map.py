"""The slice of test case 1a, whose dual has two variables and so can be drawn whole."""

from functools import partial

from sdco.applications.testcases import example
from sdco.views.plane.drawing import plot_plane

SLICE = example("slice")
draw_slice = partial(plot_plane, SLICE.problem, limits=((-1.5, 1.35), (-1.3, 1.0)))
