"""`sdco.read` and `sdco.write`, which choose the format."""

import gzip
import os
from pathlib import Path
from typing import Any

from sdco.core.cone import Cone
from sdco.core.inputs import read_problem
from sdco.formats import sdpa, sedumi
from sdco.formats.mat_file import is_mat
from sdco.formats.source import load


def read(path: str | os.PathLike[str]) -> tuple[Any, Any, Any, Cone]:
    """Read a problem from an SDPA sparse file or a SeDuMi .mat file, gzipped or not.

    Returns
    -------
    A : sparse array of shape (m, K.size)
    b : ndarray of shape (m,)
    c : ndarray of shape (K.size,)
    K : Cone
        The problem is to minimize <c, x>. For an SDPA file c is -F0, so the optimal value is
        minus the one that SDPA and SDPLIB print.

    Raises
    ------
    ValueError
        If the file is missing, broken, unsupported or too large for this machine's memory.
    """
    data = load(path)
    try:
        if Path(path).suffix.lower() == ".m":
            raise ValueError("it is a MATLAB program; sdco.solve_opf reads MATPOWER cases")
        return (sedumi if is_mat(path, data) else sdpa).parse(data)
    except ValueError as error:
        raise ValueError(f"{os.fspath(path)}: {error}") from None


def write(path: str | os.PathLike[str], A: Any, b: Any, c: Any, K: Cone) -> None:
    """Write a problem in the format that the name ends with: .dat-s, .dat-s.gz or .mat.

    The SDPA format has no free variables, so each is written as a difference of two nonnegative
    ones, with a warning.
    """
    name = Path(path).name.lower()
    if not name.endswith((".dat-s", ".dat-s.gz", ".mat")):
        raise ValueError(f"path must end with .dat-s, .dat-s.gz or .mat, got {os.fspath(path)!r}")
    data = (sedumi if name.endswith(".mat") else sdpa).render(read_problem(A, b, c, K))
    Path(path).write_bytes(gzip.compress(data) if name.endswith(".gz") else data)
