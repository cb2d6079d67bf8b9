"""SeDuMi's .mat files. Their x holds the free entries, the nonnegative ones, the second-order
cones, the rotated ones, and then the blocks."""

import io
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse as sp

from sdco.core.arrays import Array, as_numbers, as_vector
from sdco.core.cone import Cone
from sdco.core.inputs import read_problem
from sdco.core.memory import require_memory
from sdco.core.problem import Problem
from sdco.formats.embedding import Embedding
from sdco.formats.mat_file import COMPRESSED, variables

COMPLEX = ("xcomplex", "scomplex", "ycomplex")


@dataclass(frozen=True)
class Layout:
    """SeDuMi's K: the kinds of cone that we have too, and the lengths of the others."""

    ours: Cone
    q: tuple[int, ...] = ()
    r: tuple[int, ...] = ()

    @property
    def size(self) -> int:
        return self.ours.size + sum(self.q) + sum(self.r)


def parse(data: bytes) -> tuple[Any, Array, Array, Cone]:
    found = variables(data)
    if "blk" in found and "K" not in found:
        raise ValueError("it is in SDPT3's format (blk, At, C, b), which is not supported")
    matrices: list[str] = [name for name in ("At", "AT", "A") if name in found]
    name, *others = matrices or [""]
    if not name or "b" not in found:
        if any(isinstance(part, dict) and "bus" in part for part in (found, *found.values())):
            raise ValueError("it is a MATPOWER case, which sdco.solve_opf reads")
        names = ", ".join(found) or "nothing"
        raise ValueError(f"expected the variables A (or At), b, c and K, got {names}")
    _refuse_leftovers(found, [*matrices, "b"])
    A, b, c = found[name], found["b"], found.get("c", found.get("C", 0))
    for key in name, *others:
        if getattr(found[key], "ndim", 0) != 2:
            raise ValueError(f"{key} must be a matrix of numbers")
        if key != name and not (_equal(A, found[key]) or _equal(A.T, found[key])):
            raise ValueError(f"it holds both {name} and {key}, and they are different matrices")
    K = _cone(found["K"]) if "K" in found else Layout(Cone(l=max(A.shape)))
    if A.shape == (0, 0):
        A = np.empty((0, K.size))
    elif K.size not in A.shape:
        raise ValueError(f"K describes {K.size} variables, but {name} has the shape {A.shape}")
    elif A.shape == (K.size, K.size) and _has_our_layout(data, found):
        if not _equal(A, A.T):
            warnings.warn(
                "the square A is read with a constraint in each row, as sdco.write stored it; "
                "SeDuMi would take its columns. Name it At to have that",
                stacklevel=3,
            )
    elif A.shape[0] == K.size:  # as in SeDuMi, a square matrix is At, whatever its name
        A = A.T
    require_memory(A.shape[0], Cone(K.ours.s, K.ours.l + 4 * sum(K.q + K.r), K.ours.f))
    A, b = sp.csr_array(as_numbers(name, A)), _vector("b", b, A.shape[0])
    problem = read_problem(*_in_our_cone(A, b, _vector("c", c, K.size), K))
    return problem.A.matrix, problem.b, problem.c.vector, problem.K


def render(problem: Problem) -> bytes:
    from scipy.io import savemat

    K, theirs, file = problem.K, np.argsort(_positions(problem.K)), io.BytesIO()
    cone = {"f": float(K.f), "l": float(K.l), "s": np.array([K.s], dtype=float)}
    A, c = problem.A.matrix[:, theirs], problem.c.vector[theirs]
    matrix = {"At": sp.csc_array(A.T)} if A.shape[0] == K.size else {"A": sp.csc_array(A)}
    contents = matrix | {"b": problem.b, "c": c, "K": cone}
    savemat(file, contents, do_compression=True, oned_as="column")
    return file.getvalue()


def _in_our_cone(A: Any, b: Array, c: Array, K: Layout) -> tuple[Any, Array, Array, Cone]:
    """The same problem, with its entries in our order and its second-order cones as blocks.

    Such a cone is its own dual, so it is the dual constraint on c - Aᵀy that is rewritten. The
    further variables of the embedding join y, which gives further rows with the right side 0.
    """
    if not (K.q or K.r):
        return A[:, _positions(K.ours)], b, c[_positions(K.ours)], K.ours
    lengths = [K.ours.f, K.ours.l, *K.q, *K.r, *(n * n for n in K.ours.s)]
    free, nonnegative, *cones = np.split(np.arange(K.size), np.cumsum(lengths)[:-1])
    embedding = Embedding(K.size)
    embedding.zero(free)
    embedding.nonnegative(nonnegative)
    for entries, n in zip(cones[len(K.q + K.r) :], K.ours.s):
        embedding.semidefinite(entries.reshape(1, n, n))
    for k, entries in enumerate(cones[: len(K.q + K.r)]):
        (embedding.second_order if k < len(K.q) else embedding.rotated)(entries)
    T, cone = embedding.finish()
    zeros = np.zeros(T.shape[1] - K.size)
    A = sp.block_diag([A, -sp.eye_array(len(zeros))], format="csr") @ T.T
    return A, np.append(b, zeros), T @ np.append(c, zeros), cone


def _refuse_leftovers(found: dict[str, Any], used: list[str]) -> None:
    """Beside a whole problem, other variables are harmless. Beside a part, they may be the rest."""
    J = found.get("J")
    if isinstance(J, dict) and (kinds := [key for key in J if key != "f" and _asks(J[key])]):
        raise ValueError(
            f"J.{kinds[0]} asks for rows other than equations, which are not supported"
        )
    cost = "C" if "C" in found and "c" not in found else "c"
    missing = [name for name in (cost, "K") if name not in found]
    others = [
        name
        for name, value in found.items()
        if name not in (*used, cost, "K") and not isinstance(value, str) and _asks(value)
    ]
    if missing and others:
        raise ValueError(
            f"it has no {' and no '.join(missing)}, and holds {', '.join(others)[:200]}, which "
            "SeDuMi's format does not know; state the whole problem in A, b, c and K"
        )


def _has_our_layout(data: bytes, found: dict[str, Any]) -> bool:
    """Whether `render` wrote the file. Its first version stored even a square A as it is."""
    return (
        data.startswith(b"MATLAB 5.0 MAT-file Platform:")  # SciPy's header; MATLAB's has a comma
        and COMPRESSED in (data[128], data[131])
        and list(found) == ["A", "b", "c", "K"]
        and list(found["K"]) == ["f", "l", "s"]
        and [sp.issparse(found[name]) for name in "Abc"] == [True, False, False]
        and np.shape(found["b"])[1:] == np.shape(found["c"])[1:] == (1,)
    )


def _equal(A: Any, B: Any) -> bool:
    return A.shape == B.shape and not (sp.csr_array(A) != sp.csr_array(B)).nnz


def _cone(K: Any) -> Layout:
    if not isinstance(K, dict):
        raise ValueError("K must be a structure with fields such as f, l and s")

    def sizes(name: str) -> list[float]:
        return [n for n in as_vector(f"K.{name}", K.get(name, [])).tolist() if n]

    for name, value in K.items():
        is_idle = name in ("rank", "dualrank") and sizes(name) == sizes("s")
        if name not in ("f", "l", "q", "r", "s") and not is_idle and _asks(value):
            feature = (
                "complex variables" if name in COMPLEX else "cones or conditions of an unknown kind"
            )
            raise ValueError(f"K.{name} asks for {feature}, which are not supported")
    counts: Any = sizes("s"), sum(sizes("l")), sum(sizes("f"))
    for name, least in (("q", 1), ("r", 2)):
        if wrong := [n for n in sizes(name) if n < least or not n.is_integer()]:
            raise ValueError(
                f"each length in K.{name} must be a whole number of at least {least}, "
                f"got {wrong[0]:g}"
            )
    return Layout(Cone(*counts), tuple(map(int, sizes("q"))), tuple(map(int, sizes("r"))))


def _asks(value: Any) -> bool:
    """A field of K that is empty or zero asks for nothing."""
    if isinstance(value, dict):
        return any(map(_asks, value.values()))
    return bool(value) if isinstance(value, str | tuple) else bool(abs(value).sum())


def _vector(name: str, value: Any, length: int) -> Array:
    """As in SeDuMi, a lone 0 stands for a vector of zeros."""
    vector = as_vector(name, value)
    if vector.size <= 1 and not vector.any():
        return np.zeros(length)
    return as_vector(name, vector, length, "to match A")


def _positions(K: Cone) -> Array:
    """For each entry of our x, its place in SeDuMi's."""
    free, nonnegative, blocks = np.split(np.arange(K.size), [K.f, K.f + K.l])
    return np.concatenate([blocks, nonnegative, free])
