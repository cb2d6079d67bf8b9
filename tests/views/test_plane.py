"""`plot_plane`, judged by what it has drawn."""

import numpy as np
import pytest
from numpy.linalg import eigvalsh, inv, norm
from scipy.optimize import linprog
from scipy.spatial import ConvexHull, HalfspaceIntersection

import sdco
from sdco import Cone
from sdco.course import example
from sdco.views import plot_plane
from sdco.views.style import Picture
from tests.views.planes import polygon, random_problem

pytestmark = pytest.mark.filterwarnings("error")
SQUARE = [[1, 0], [0, 1], [-1, 0], [0, -1]]
DISC = [[-1, 0, 0, 1], [0, -1, -1, 0]], [3, 4], [1, 0, 0, 1], Cone([2])  # ‖y‖ <= 1


def draw(problem, runs=None, **options):
    return plot_plane(problem, runs, Picture((6, 4)).subplots(), **options)


def linear(rows, c, b):
    return np.transpose(rows), b, c, Cone(l=len(c))


def line(ax, label):
    (found,) = (each for each in ax.lines if each.get_label() == label)
    return found.get_xydata()


def curves(ax, label):
    (found,) = (each for each in ax.collections if each.get_label() == label)
    return found.get_segments()


def outline(ax):
    return ax.patches[0].get_xy()


def slack_blocks(problem, y):
    A, _, c, K = problem
    return K.blocks(c - y @ np.asarray(A))


def lowest(problem, y):
    return min(eigvalsh(block)[0] for block in slack_blocks(problem, y))


def in_view(ax, points):
    return all(ax.viewLim.contains(*point) for point in points)


def assert_central(problem, path):
    """(1.13): with s from y and x = μ s⁻¹, some μ > 0 gives A(x) = b. Returns the last x."""
    (A, b, _, K), mus = problem, []
    for y in path:
        assert lowest(problem, y) > 0
        inverse = K.join(map(inv, slack_blocks(problem, y)))
        mus.append(b @ b / (b @ A @ inverse))
        assert norm(A @ (mus[-1] * inverse) - b) <= 1e-4 * norm(b)
    assert mus[-1] > 0 and (np.diff(mus) < 0).all()
    return mus[-1] * inverse


@pytest.mark.parametrize("seed", range(30))
def test_the_path_is_central_and_ends_at_the_optimum(seed):
    problem, _ = random_problem(seed)
    (A, b, c, K), ax = problem, draw(problem)
    path = line(ax, "central path")
    x = assert_central(problem, path)
    # By weak duality, x bounds the optimum but for its residual.
    assert abs((c - path[-1] @ A) @ x) <= 1e-6 * norm(b)
    assert (outline(ax) @ b).max() == pytest.approx(b @ path[-1], abs=1e-3 * norm(b))
    if not K.s:
        assert path[-1] == pytest.approx(linprog(-b, A.T, c, bounds=(None, None)).x, abs=1e-5)
    assert (line(ax, "_solution") == path[-1]).all()
    assert max(abs(lowest(problem, y)) for y in outline(ax)) < 1e-9
    assert in_view(ax, outline(ax))
    ends = np.array(curves(ax, "$b^T y$ constant")) @ b
    assert ends[:, 0] == pytest.approx(ends[:, 1])
    assert np.abs(ends[:, 0] - b @ path[-1]).min() < 1e-9


@pytest.mark.parametrize("sides", [3, 8, 400])
def test_a_polygon_has_its_corners(sides):
    (A, b, c, K), y = polygon(np.random.default_rng(sides), sides)
    corners = HalfspaceIntersection(np.column_stack([A.T, -c]), y).intersections
    drawn = outline(draw((A, b, c, K)))
    assert ConvexHull(drawn).volume == pytest.approx(ConvexHull(corners).volume, rel=2e-3)


@pytest.mark.parametrize("units", [(1e6, 1e6), (1e-6, 1e-6), (1e5, 1e-4)])
def test_other_units_give_the_same_picture(units):
    (A, b, c, K), _ = random_problem(1)
    plain, ax = draw((A, b, c, K)), draw((A / np.c_[list(units)], b / units, c, K))
    assert line(ax, "central path") / units == pytest.approx(line(plain, "central path"), abs=1e-6)
    assert in_view(ax, outline(ax))
    assert np.ptp(outline(ax), axis=0) / ax.viewLim.size == pytest.approx([0.65, 0.65], abs=0.35)


def test_runs_of_every_form_are_lines_in_y():
    problem, y = random_problem(3)
    result = sdco.solve(*problem, y0=y, keep_iterates=True)
    ys = [record.y for record in result.history]
    runs = {"result": result, "triples": [(r.x, r.y, r.s) for r in result.history], "_ys": ys}
    ax = draw(problem, runs | {2: np.array(ys)})
    names = ["result", "triples", " _ys", "2"]
    assert all((line(ax, name) == ys).all() for name in names)
    assert {*names} <= {text.get_text() for text in ax.get_legend().texts}
    assert len({each.get_marker() for each in ax.lines if each.get_label() in names}) == 4
    assert (line(draw(problem, result), "iterates") == ys).all()
    assert (line(draw(problem, [result, result]), "run 2") == ys).all()


def test_the_frames_of_an_animation_have_the_same_axes():
    run = [[0, 0], [3, 1], [0.6, 0.8]]
    first, last = (draw(DISC, run, until=k) for k in (0, 5))
    assert [len(line(ax, "iterates")) for ax in (first, last)] == [1, 3]
    assert first.viewLim.bounds == last.viewLim.bounds and in_view(first, run)
    assert in_view(draw(DISC, [[1e9, 0], [0, 0]]), [[-1, -1], [1, 1]])
    assert draw(DISC, [[1e9, 0], [0, 0]]).viewLim.width < 5


def test_the_barrier_and_the_central_points_of_a_disc():
    """-log det s = -log(1 - r²), and y(μ) has the radius r with 5 (1 - r²) = 2 μ r."""
    ax = draw(DISC, barrier=True, mus=[3.75], levels=False)
    contours = ax.collections[0]
    for level, path in zip(contours.levels, contours.get_paths()):
        assert -np.log(1 - norm(path.vertices, axis=1) ** 2) == pytest.approx(level, rel=0.02)
    assert line(ax, "analytic centre")[0] == pytest.approx([0, 0], abs=1e-9)
    assert line(ax, "_y(μ) for μ = 3.75")[0] == pytest.approx([0.3, 0.4])
    contours = draw(DISC, barrier=3.75, levels=False).collections[0]
    for level, path in zip(contours.levels, contours.get_paths()):
        y = np.vstack([[0.3, 0.4], path.vertices])
        heights = -y @ [3, 4] / 3.75 - np.log(1 - norm(y, axis=1) ** 2)
        assert heights[1:] - heights[0] == pytest.approx(level, rel=0.02)


@pytest.mark.parametrize("seed", [0, 1])
def test_dikins_ellipses_are_unit_balls_of_the_hessian(seed):
    problem, y = random_problem(seed)
    (ring,) = curves(draw(problem, [y, y + 100], dikin=True), "Dikin's ellipses")
    for point in ring:
        pairs = zip(slack_blocks(problem, y), slack_blocks(problem, point))
        ratios = [inv(s) @ (moved - s) for s, moved in pairs]
        assert sum(np.trace(each @ each) for each in ratios) == pytest.approx(1)
    along = curves(draw(problem, dikin=True), "Dikin's ellipses")
    assert len(along) == 4 and min(lowest(problem, y) for y in np.vstack(along)) > -1e-9


@pytest.mark.parametrize(
    ("problem", "solution", "seen"),
    [
        (linear([[1, 0], [0, 1]], [0, 0], [1, 2]), [0, 0], []),
        (
            linear([[-1, 0], [0, -1], [-1, -2], [-2, -1]], [0, 0, -9, -9], [-1, -1]),
            [3, 3],
            [[0, 9]],
        ),
        (linear([[1, 1], [-1, -1]], [1, 1], [1, 1]), [0.5, 0.5], [[-0.5, -0.5]]),
        (
            ([[0, -1, -1, 0], [0, 0, 0, -1]], [1, -1], [1, 0, 0, 0], Cone([2])),
            [0.5, 0.25],
            [[0, 0]],
        ),
    ],
    ids=["wedge", "three corners", "strip", "parabola"],
)
def test_an_unbounded_set_shows_its_corners_and_its_solution(problem, solution, seen):
    ax = draw(problem, barrier=True, dikin=True)
    assert line(ax, "central path")[-1] == pytest.approx(solution, abs=1e-6)
    assert in_view(ax, [solution, *seen]) and ax.viewLim.width < 40
    assert all(abs(lowest(problem, y)) < 1e-9 for y in outline(ax) if in_view(ax, [y]))


def test_a_strip_is_shown_near_its_middle_at_any_angle():
    for angle in np.radians(np.arange(0, 180, 15)):  # the furthest point across it is a tie
        across = np.array([np.cos(angle), np.sin(angle)])
        ax = draw(linear([across, -across], [1, 1], across))
        assert in_view(ax, [across, -across]) and ax.viewLim.width < 10


@pytest.mark.parametrize(
    ("problem", "words", "solution"),
    [
        (linear(SQUARE, [1, 1, -2, 1], [1, 1]), "is empty", None),
        (linear([[-1, 0], [0, -1]], [0, 0], [1, -2]), "without bound", None),
        (linear([[1, 1]], [1], [1, 0]), "without bound", None),
        (linear(SQUARE, [1, 1, -1, 1], [1, 1]), "no strictly feasible $y$", [1, 1]),
        (linear(SQUARE, [1, 1, 1, 1], [0, 0]), "every feasible point", None),
        (([[-1, 0, 0, 0], [0, 0, 0, -1]], [-1, 0], [0, 1, 1, 0], Cone([2])), "feasible $x$", None),
    ],
    ids=["empty", "no optimum", "half-plane", "segment", "no cost", "not attained"],
)
def test_a_problem_without_a_path_says_why(problem, words, solution):
    ax = draw(problem, [[0, 0], [1, 1]], barrier=0.5, dikin=True, mus=[1])
    ax.figure.canvas.draw()
    assert any(words in text.get_text() for text in ax.texts)
    labels = [each.get_label() for each in ax.lines]
    assert "central path" not in labels and "iterates" in labels
    assert ("_solution" in labels) == bool(solution)
    assert not solution or line(ax, "_solution")[0] == pytest.approx(solution, abs=1e-6)


def test_a_free_variable_confines_the_path_to_its_equation():
    ax = draw(([[1, 0, -1, 0, 1], [0, 1, 0, -1, 2]], [1, 0], [1, 1, 1, 1, 0.5], Cone(l=4, f=1)))
    assert line(ax, "central path") @ [1, 2] == pytest.approx(0.5)
    assert line(ax, "central path")[-1] == pytest.approx([1, -0.25], abs=1e-6)


def test_a_projection_and_a_slice_of_an_octahedron():
    signs = np.array([[a, b, c] for a in (1, -1) for b in (1, -1) for c in (1, -1)])
    problem = linear(signs * [1, 2, 4], np.ones(8), [1, 3, 1])  # the solution is (0, 1/2, 0)
    ax = draw(problem, [[0.1, 0.2, 0.05]], plane=(2, 1), dikin=True)
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("$y_{3}$", "$y_{2}$")
    assert np.abs(outline(ax)) @ [4, 2] == pytest.approx(1, abs=1e-6)
    assert ConvexHull(outline(ax)).volume == pytest.approx(0.25, rel=1e-5)
    assert line(ax, "central path")[-1] == pytest.approx([0, 0.5], abs=1e-6)
    assert line(ax, "iterates").tolist() == [[0.05, 0.2]]
    for ring in curves(ax, "best $b^T y$ constant"):  # the best y1 is 1 - 2 |y2| - 4 |y3|
        best = 1 - np.abs(ring) @ [4, 2] + ring @ [1, 3]
        inside = np.abs(ring) @ [4, 2] < 1 - 1e-6
        assert best[inside] == pytest.approx(best.min(), abs=1e-6)
    ax = draw(problem, plane=(0, 1), through=[9, 9, 0.125], barrier=True)
    assert np.abs(outline(ax)) @ [1, 2] == pytest.approx(0.5)
    assert line(ax, "central path of the slice")[-1] == pytest.approx([0, 0.25], abs=1e-6)
    assert "empty" in draw(problem, plane=(0, 1), through=[0, 0, 1]).texts[0].get_text()


@pytest.mark.parametrize(
    ("problem", "options", "words"),
    [
        ([1, 2], {}, r"tuple \(A, b, c, K\)"),
        (example("1b"), {}, "needs two dual variables"),
        (example("1a"), {}, r"y has 3 entries; choose two"),
        (example("1a"), {"plane": (1, 3)}, "from 0 to 2"),
        (example("1a"), {"plane": 1}, "from 0 to 2"),
        (example("1a"), {"plane": (0, 1), "barrier": True}, "through="),
        (example("1a"), {"plane": (0, 1), "through": [0, 0]}, "through must have 3 entries"),
        (DISC, {"runs": {"NT": sdco.solve(*DISC)}}, "NT has no iterates.*keep_iterates=True"),
        (DISC, {"runs": [[1, 2, 3]]}, "y has 2 entries"),
        (DISC, {"runs": "ipc"}, "runs must be"),
        (DISC, {"limits": (0, 1)}, "limits must be"),
        (DISC, {"mus": [1, 0]}, "mus must be positive"),
        (DISC, {"barrier": -1}, "barrier must be"),
        (DISC, {"until": 1.5}, "until must be"),
        (linear(np.ones((60_000, 2)), np.ones(60_000), [1, 1]), {}, "at most 100,000"),
    ],
)
def test_bad_arguments_are_named(problem, options, words):
    with pytest.raises(ValueError, match=words):
        draw(problem, **options)


MILLIONS = [[1, 0, -1, 0], [0, 1, 0, -1]], [1, 2], [4e6, 4e6, 0, 0], Cone(l=4)


def test_a_second_call_adds_its_runs_and_repeats_nothing_in_the_legend():
    ax = draw(MILLIONS, [[1e6, 1e6], [2e6, 3e6]])
    plot_plane(MILLIONS, [[3e6, 1e6], [3e6, 3e6]], ax)
    names = [text.get_text() for text in ax.get_legend().get_texts()]
    assert len(set(names)) == len(names) and {"iterates", "iterates (2)"} <= set(names)
    first, second = (line for line in ax.lines if line.get_label().startswith("iterates"))
    assert first.get_color() != second.get_color() and first.get_marker() != second.get_marker()


@pytest.mark.parametrize("ratios", [(1,), (1, 1), (2, 1)])
def test_legends_of_panels_fit_the_figure_and_leave_the_panels_their_room(ratios):
    picture = Picture((8, 4.5))
    panels = picture.subplots(1, len(ratios), width_ratios=ratios, squeeze=False)[0]
    runs = {f"the method number {k}": [[1, k], [2, 2]] for k in range(3)}
    for ax in panels:
        plot_plane(linear(-np.eye(2), [0, 0], [-1, -1]), runs, ax, barrier=1)
    picture.draw_without_rendering()
    edges = [x for ax in panels for x in ax.get_legend().get_window_extent().intervalx]
    assert (np.diff([0, *edges, picture.bbox.width]) > 0).all()
    assert sum(ax.bbox.width for ax in panels) > picture.bbox.width / 2


def test_the_legend_covers_neither_a_later_title_nor_the_multiplier_of_an_axis():
    (ax := draw(MILLIONS)).set_title("A plan")
    ax.figure.draw_without_rendering()
    legend = ax.get_legend().get_window_extent()
    assert ax.yaxis.get_offset_text().get_text() == "1e6" and legend.y1 <= ax.figure.bbox.y1
    for text in (ax.title, ax.yaxis.get_offset_text()):
        assert not legend.overlaps(text.get_window_extent())
