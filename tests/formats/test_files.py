import gzip
import json
import re
import struct

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.io import loadmat, savemat

import sdco
from sdco import Cone
from sdco.cli import main
from sdco.formats import mat_file
from tests.helpers import planted

TEXT = """"a comment
* another
2 = mDIM
3 = nBLOCK
(-2, 2, 1) = sizes
{1.5, -2}
0 2 1 2 3.0
0 1 2 2 -1
1 2 1 1 1
1 1 1 1 4e0
2 2 2 1 0.5
2 3 1 1 7
"""
WANTED = (
    [[1, 0, 0, 0, 0, 4, 0], [0, 0.5, 0.5, 0, 7, 0, 0]],
    [1.5, -2],
    [0, -3, -3, 0, 0, 0, 1],
    Cone([2, 1], l=2),
)


def plain(problem):
    A, b, c, K = problem
    return sp.csr_array(A).toarray().tolist(), list(b), list(c), K


@pytest.mark.parametrize(
    "data",
    [
        TEXT.encode(),
        gzip.compress(TEXT.encode(), mtime=0),
        TEXT.replace("\n", "\r\n").encode("utf-8-sig"),
        TEXT.replace("\n", "\r").replace("comment", "commentaire é").encode("cp1252"),
        TEXT.replace(" ", "\t").replace("\n", " \n\n").encode("utf-16"),
        TEXT.replace("4e0", "+.4D+01 * four").replace("1.5,", "1.5\n").rstrip().encode(),
        TEXT.replace("= mDIM", "= 1 + 1").replace("= nBLOCK", "1 diagonal").encode(),
        TEXT.replace("sizes", "3 sizes").replace("0 1 2", "2 2 1 2 0\n0 1 2").encode(),
    ],
    ids=["plain", "gzip", "windows", "old mac", "utf-16", "fortran", "remarks", "zero entry"],
)
def test_sdpa_as_people_save_it(tmp_path, data):
    (tmp_path / "p.dat-s").write_bytes(data)
    assert plain(sdco.read(tmp_path / "p.dat-s")) == WANTED


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("2 = mDIM", "two", "line 3: expected a number"),
        ("(-2, 2, 1)", "(-2, 0, 1)", "line 5: 0 is not valid for the block sizes"),
        ("{1.5, -2}", "{1,5 -2}", "line 6: the vector should be 2 number(s), got 3"),
        ("0 1 2 2 -1", "0 1 1 2 -1", "line 8: a diagonal block"),
        ("1 2 1 1 1", "1 2 3 1 1", "line 9: the row and column must lie inside"),
        ("1 2 1 1 1", "3 2 1 1 1", "line 9: the matrix must be one of 0 to 2"),
        ("1 2 1 1 1", "1 4 1 1 1", "line 9: the block must be one of 1 to 3"),
        ("1 2 1 1 1", "1 2 1.5 1 1", "line 9: the first four numbers must be whole"),
        ("4e0", "nan", "line 10: expected five finite numbers"),
        ("2 3 1 1 7", "2 2 1 2 0.5", "line 12: this entry, or its mirror image, was given before"),
        ("2 3 1 1 7", "2 3 1", "line 12: expected five"),
        ("2 3 1 1 7", "*INTEGER", "line 12: the INTEGER extension"),
        ("2 3 1 1 7", "*INTEGER*\n*1", "line 12: the INTEGER extension"),
        ("2 3 1 1 7", "*RANK1 blocks\n*2", "line 12: the RANK1 extension"),
        (TEXT, "", "the file ends within the number of constraints"),
    ],
)
def test_a_broken_sdpa_file_is_refused_with_its_line(tmp_path, old, new, words):
    (tmp_path / "p.dat-s").write_text(TEXT.replace(old, new))
    with pytest.raises(ValueError, match=re.escape(f"p.dat-s: {words}")):
        sdco.read(tmp_path / "p.dat-s")


@pytest.mark.parametrize("header", ["1\n1\n2000000\n1\n", "90000000\n1\n2\n", "1\n1\n-1e14\n1\n"])
def test_a_problem_too_large_is_refused_before_it_is_allocated(tmp_path, header):
    (tmp_path / "p.dat-s").write_text(header)
    with pytest.raises(ValueError, match=r"needs about [\d,.]+ GB"):
        sdco.read(tmp_path / "p.dat-s")


def test_solve_refuses_a_problem_too_large():
    with pytest.raises(ValueError, match=r"GB of memory, for 3,000,000,000 constraints"):
        sdco.solve(sp.coo_array((3_000_000_000, 4)), None, None, Cone([2]))


@pytest.mark.parametrize("name", ["p.dat-s", "p.dat-s.gz", "p.mat"])
@pytest.mark.parametrize(("K", "m"), [(Cone([3, 1, 2], l=2), 4), (Cone(l=3), 3), (Cone([2]), 1)])
def test_writing_and_reading_loses_nothing(tmp_path, name, K, m):
    A, b, c, K = planted(0, K, m)[0]
    c = K.join((block + block.T) / 2 for block in K.blocks(c))
    for rows in (m, 0):
        sdco.write(tmp_path / name, A[:rows], b[:rows], c, K)
        assert plain(sdco.read(tmp_path / name)) == plain((A[:rows], b[:rows], c, K))


def test_free_variables_survive_both_formats(tmp_path):
    problem, value = planted(1, Cone([3], l=1, f=2), 5)
    sdco.write(tmp_path / "p.mat", *problem)
    with pytest.warns(UserWarning, match="differences"):
        sdco.write(tmp_path / "p.dat-s", *problem)
    for path in tmp_path.iterdir():
        assert sdco.solve(*sdco.read(path)).primal_objective == pytest.approx(value, abs=1e-6)


def test_sedumi_as_its_examples_are_stored(tmp_path):
    """Transposed, sparse, with small integer types, empty fields, and the order f, l, s."""
    At = sp.csc_matrix(np.array([[9.0, 8, 1, 2, 2, 3]]).T)
    K = {"f": np.uint8(1), "l": np.uint8(1), "q": np.zeros(0), "r": 0, "s": np.uint8([2])}
    savemat(tmp_path / "p.mat", {"At": At, "b": np.uint8([200]), "c": -At, "K": K})
    wanted = [[1, 2, 2, 3, 8, 9]], [200], [-1, -2, -2, -3, -8, -9], Cone([2], l=1, f=1)
    assert plain(sdco.read(tmp_path / "p.mat")) == wanted
    savemat(tmp_path / "p.mat", {"A": np.ones((1, 400)), "b": 1, "K": {"s": np.uint8([20])}})
    assert sdco.read(tmp_path / "p.mat")[3].size == 400


@pytest.mark.parametrize("length", [1, 2, 3, 4, 7])
def test_sedumis_second_order_cones_among_the_others(tmp_path, length):
    """With fixed tails, the least t is ‖a‖, and the least u + v with 2 u v >= ‖a‖² is √2 ‖a‖.
    Beside them are a free entry of -2, a nonnegative one, and a block with X_12 = 1."""
    a = np.random.default_rng(length).normal(size=length - 1)
    K = {"f": 1, "l": 1, "q": [length, 3], "r": length + 1, "s": 2}
    c = np.concatenate([[1, 1, 1], 0 * a, [1, 0, 0, 1, 1], 0 * a, [1, 0, 0, 1]])
    rows = np.eye(len(c))
    A = np.vstack([rows[0], rows[:-4][c[:-4] == 0], rows[-2] + rows[-3]])
    b = np.concatenate([[-2], a, [3, 4], a, [2]])
    savemat(tmp_path / "p.mat", {"A": A, "b": b, "c": c, "K": K})
    result = sdco.solve(*sdco.read(tmp_path / "p.mat"))
    value = (1 + 2**0.5) * np.linalg.norm(a) + 5
    assert (result.status, result.primal_objective) == ("optimal", pytest.approx(value))
    assert b @ result.y[: len(b)] == pytest.approx(value)
    assert result.x[-1] == pytest.approx(-2)
    blocks = result.K.blocks(result.x)[1 : length - 1]  # after the file's own block
    assert [2 * X[0, 1] for X in blocks] == pytest.approx(a[1:], abs=1e-7)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"K": {"l": 3, "xcomplex": 1}}, "complex variables"),
        ({"K": {"l": 2, "r": 1}}, "each length in K.r must be a whole number of at least 2"),
        ({"K": {"q": [1.5, 1.5]}}, "each length in K.q must be a whole number"),
        ({"K": {"q": 4}}, "K describes 4 variables"),
        ({"K": {"s": 3}}, "K describes 9 variables"),
        ({"K": {"l": 3, "e": 1}}, "K.e asks for cones or conditions of an unknown kind"),
        ({"At": np.zeros((3, 1))}, "both At and A"),
        ({"A": "text"}, "A must be a matrix of numbers"),
        ({"J": {"f": 0, "l": 1}}, "J.l asks for rows other than equations"),
        ({"K": 3}, "K must be a structure"),
        ({"c": np.ones(2)}, "c must have 3 entries"),
    ],
)
def test_what_sedumi_files_cannot_hold(tmp_path, change, words):
    savemat(tmp_path / "p.mat", {"A": np.ones((1, 3)), "b": 1, "K": {"l": 3}} | change)
    with pytest.raises(ValueError, match=words):
        sdco.read(tmp_path / "p.mat")


@pytest.mark.parametrize(
    ("rest", "words"),
    [
        ({"c": [-1, 0, 0, 1], "ubounds": np.ones(4)}, "no K, and holds ubounds"),
        ({"f": [-1, 0, 0, 1], "Aeq": np.ones(4), "beq": 1}, "no c and no K, and holds f, Aeq, beq"),
        ({"c": [1, 2, 2, 1], "cone": {"s": 2}}, "no K, and holds cone"),
        ({"cost": [1, 2, 2, 1], "K": {"s": 2}}, "no c, and holds cost"),
    ],
)
def test_a_problem_under_other_names_is_not_read_in_part(tmp_path, rest, words):
    savemat(tmp_path / "p.mat", {"A": [[1, 0, 0, 1]], "b": 2} | rest)
    with pytest.raises(ValueError, match=words):
        sdco.read(tmp_path / "p.mat")


@pytest.mark.parametrize(
    "rest", [{"name": "tiny", "ub": []}, {"K": {"l": 2}, "J": {"f": 1}, "x": [2, 0]}]
)
def test_variables_that_leave_the_problem_as_it_is(tmp_path, rest):
    savemat(tmp_path / "p.mat", {"A": [[1, 1]], "b": 2, "c": [-1, 1]} | rest)
    assert plain(sdco.read(tmp_path / "p.mat")) == ([[1, 1]], [2], [-1, 1], Cone(l=2))


def test_a_square_matrix_is_read_as_sedumi_reads_it(tmp_path):
    path, A, K = tmp_path / "p.mat", np.array([[1.0, 2], [0, 1]]), Cone(l=2)
    wanted = A.tolist(), [1, 3], [1, 1], K
    savemat(path, {"A": A.T, "b": [1, 3], "c": [1, 1], "K": {"l": 2}})
    assert plain(sdco.read(path)) == wanted
    sdco.write(path, *wanted)
    assert np.array_equal(loadmat(path, spmatrix=False)["At"].toarray(), A.T)
    # What the first release wrote.
    cone = {"f": 0.0, "l": 2.0, "s": np.empty((1, 0))}
    stored = {"A": sp.csc_matrix(A), "b": [1.0, 3], "c": [1.0, 1], "K": cone}
    savemat(path, stored, do_compression=True, oned_as="column")
    with pytest.warns(UserWarning, match="SeDuMi would take its columns"):
        assert plain(sdco.read(path)) == wanted


def test_a_mat_file_from_a_big_endian_machine(tmp_path):
    def element(kind, data):
        return struct.pack(">II", kind, len(data)) + data + bytes(-len(data) % 8)

    def matrix(name, kind, shape, *parts):
        head = element(6, struct.pack(">II", kind, 2)) + element(5, struct.pack(">ii", *shape))
        return element(14, head + element(1, name) + b"".join(parts))

    places = element(5, struct.pack(">2i", 0, 0)), element(5, struct.pack(">3i", 0, 1, 2))
    A = matrix(b"A", 5, (1, 2), *places, element(3, struct.pack(">2h", 3, -4)))
    b = matrix(b"b", 6, (1, 1), element(9, struct.pack(">d", 1.5)))
    (tmp_path / "p.mat").write_bytes(b"MATLAB 5.0".ljust(124) + b"\1\0MI" + A + b)
    assert plain(sdco.read(tmp_path / "p.mat")) == ([[3, -4]], [1.5], [0, 0], Cone(l=2))


def test_other_formats_are_named(tmp_path):
    (tmp_path / "p.dat").write_text("1\n2\n(2, -1)\n{1}\n" + "{ { {1, 0},\n{0, 1} } {3} }\n" * 2)
    savemat(tmp_path / "t3.mat", {"blk": np.array([["s", 2]], object), "At": [[1]], "b": 1})
    (tmp_path / "text.mat").write_text("# Created by Octave 9")
    (tmp_path / "case.m").write_text("function mpc = case")
    names = {"p.dat": "dense format", "t3.mat": "SDPT3", "text.mat": "-v7", "case.m": "solve_opf"}
    for name, words in names.items():
        with pytest.raises(ValueError, match=words):
            sdco.read(tmp_path / name)


def test_a_mat_file_is_measured_before_it_is_unpacked(tmp_path, monkeypatch):
    monkeypatch.setattr(mat_file, "LARGEST_FILE", 2**20)
    savemat(tmp_path / "p.mat", {"A": np.zeros((400, 400))}, do_compression=True)
    with pytest.raises(ValueError, match="unpacks to more than 1 MB"):
        sdco.read(tmp_path / "p.mat")


def test_the_solve_command(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    problem, value = planted(2, Cone([3], l=1), 3)
    sdco.write("p.mat", *problem)
    assert main(["solve", "p.mat", "--json", "--save", "x.npz", "--plot", "run.png"]) == 0
    assert json.loads(capsys.readouterr().out)["primal_objective"] == pytest.approx(value)
    assert problem[2] @ np.load("x.npz")["x"] == pytest.approx(value)
    assert (tmp_path / "run.png").read_bytes().startswith(b"\x89PNG")
    assert main(["solve", "p.mat", "--max-iterations", "2"]) == 1
    assert re.search(
        r"\n   2  ipc .*\niteration_limit: .*\n.* is no solution: ", capsys.readouterr().out
    )
    (tmp_path / "bad.mat").write_bytes(b"MATLAB 5.0 and then nothing")
    for arguments, words in (
        (["p.mat", "--save", "p.mat"], "would overwrite"),
        (["p.mat", "--plot", "none/a.png"], "does not exist"),
        (["absent.dat-s"], "cannot read absent.dat-s"),
        (["bad.mat"], "not a readable .mat file"),
    ):
        assert main(["solve", *arguments]) == 2
        assert words in capsys.readouterr().err


def test_ctrl_c_keeps_the_best_iterate():
    def interrupt(record):
        if record.iteration == 5:
            raise KeyboardInterrupt

    problem, _ = planted(2, Cone([3], l=1), 3)
    result = sdco.solve(*problem, callback=interrupt)
    assert (result.status, result.message.split(";")[0]) == ("time_limit", "Interrupted")
    assert np.array_equal(result.x, sdco.solve(*problem, max_iterations=5).x)
