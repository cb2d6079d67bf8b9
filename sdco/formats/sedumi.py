"""SeDuMi's .mat files, whose x holds the free entries, then the nonnegative, then the blocks."""

import io
from typing import Any

import numpy as np
import scipy.sparse as sp

from sdco.core.arrays import Array, as_numbers, as_vector
from sdco.core.cone import Cone
from sdco.core.inputs import read_problem
from sdco.core.memory import require_memory
from sdco.core.problem import Problem

UNSUPPORTED = {"q": "second-order cones", "r": "rotated second-order cones"}
UNSUPPORTED |= dict.fromkeys(("xcomplex", "scomplex", "ycomplex"), "complex variables")


def parse(data: bytes) -> tuple[Any, Array, Array, Cone]:
    variables = _variables(data)
    name = next((name for name in ("A", "At", "AT") if name in variables), None)
    if name is None or "b" not in variables:
        found = ", ".join(name for name in variables if not name.startswith("__")) or "nothing"
        raise ValueError(f"expected the variables A (or At), b, c and K, got {found}")
    A, b, c = variables[name], variables["b"], variables.get("c", variables.get("C", 0))
    if np.ndim(A) != 2:
        raise ValueError(f"{name} must be a matrix, got shape {np.shape(A)}")
    K = _cone(variables["K"]) if "K" in variables else Cone(l=max(A.shape))
    if A.shape == (0, 0):
        A = np.empty((0, K.size))
    elif K.size not in A.shape:
        raise ValueError(f"K describes {K.size} variables, but {name} has the shape {A.shape}")
    elif A.shape[1] != K.size or (A.shape[0] == K.size and name != "A"):
        A = A.T
    require_memory(A.shape[0], K)
    ours = _positions(K)
    A, c = sp.csr_array(as_numbers(name, A))[:, ours], _vector("c", c, K.size)[ours]
    problem = read_problem(A, _vector("b", b, A.shape[0]), c, K)
    return problem.A.matrix, problem.b, problem.c.vector, K


def render(problem: Problem) -> bytes:
    from scipy.io import savemat

    K, theirs, file = problem.K, np.argsort(_positions(problem.K)), io.BytesIO()
    cone = {"f": float(K.f), "l": float(K.l), "s": np.array([K.s], dtype=float)}
    A, c = sp.csc_matrix(problem.A.matrix[:, theirs]), problem.c.vector[theirs]
    savemat(
        file, {"A": A, "b": problem.b, "c": c, "K": cone}, do_compression=True, oned_as="column"
    )
    return file.getvalue()


def _variables(data: bytes) -> dict[str, Any]:
    from scipy.io import loadmat

    if data.startswith(b"MATLAB 7.3"):
        raise ValueError("MATLAB's format 7.3 is not supported; save the file with -v7")
    try:
        return loadmat(io.BytesIO(data))
    except Exception as error:  # a damaged file fails in many ways, deep inside the reader
        raise ValueError(f"it is not a readable .mat file ({error})") from None


def _cone(K: Any) -> Cone:
    if not (getattr(K, "dtype", None) and K.dtype.names and K.size == 1):
        raise ValueError("K must be a structure with fields such as f, l and s")
    fields = {name: K[name].item() for name in K.dtype.names}

    def sizes(name: str) -> list[float]:
        return [n for n in as_vector(f"K.{name}", fields.get(name, [])).tolist() if n]

    for name, feature in UNSUPPORTED.items():
        if sizes(name):
            raise ValueError(f"K.{name} asks for {feature}, which are not supported")
    counts: Any = sizes("s"), sum(sizes("l")), sum(sizes("f"))
    return Cone(*counts)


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
