"""The variables of a MATLAB .mat file."""

import io
import os
import struct
import zlib
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse as sp

from sdco.formats.source import LARGEST_FILE

COMPRESSED = 15  # the type of such an element


def is_mat(path: str | os.PathLike[str], data: bytes) -> bool:
    return data.startswith(b"MATLAB") or Path(path).name.lower().endswith((".mat", ".mat.gz"))


def variables(data: bytes) -> dict[str, Any]:
    """Numbers come as arrays, text as a string, a structure as a dict, and a cell as a tuple."""
    from scipy.io import loadmat

    if data.startswith((b"MATLAB 7.3", b"\x89HDF")):
        raise ValueError("MATLAB's format 7.3 (HDF5) is not supported; save the file with -v7")
    if data.startswith((b"# Created by Octave", b"Octave-1-")):
        raise ValueError("Octave's own formats are not supported; save the file with -v7")
    try:
        if _unpacked_size(data) <= LARGEST_FILE:
            found = loadmat(io.BytesIO(data), spmatrix=False)
            return {name: _plain(value) for name, value in found.items() if name[:2] != "__"}
    except Exception as error:  # a damaged file fails in many ways, deep inside the reader
        raise ValueError(f"it is not a readable .mat file ({error})") from None
    raise ValueError(f"it unpacks to more than {LARGEST_FILE >> 20} MB, which is the limit")


def _unpacked_size(data: bytes) -> int:
    """What the compressed variables say of their own sizes."""
    tag = struct.Struct(">II" if data[126:128] == b"MI" else "<II")
    at, total = 128, 0
    while data.startswith(b"MATLAB") and at + tag.size <= len(data):
        kind, size = tag.unpack_from(data, at)
        at += tag.size
        if not size:
            break
        if kind == COMPRESSED:
            total += tag.unpack(zlib.decompressobj().decompress(data[at : at + 4096], tag.size))[1]
        at += size
    return total


def _plain(value: Any) -> Any:
    if sp.issparse(value):  # SciPy computes with none that is in another machine's byte order
        value.data = _plain(value.data)
        if value.format == "csc":
            value.check_format()
        return value
    if not isinstance(value, np.ndarray):
        return (value,)
    if value.dtype.names and value.size == 1:
        return {name: _plain(value[name].item()) for name in value.dtype.names}
    if value.dtype.kind == "U":
        return "\n".join(value.flat)
    if value.dtype.kind in "OV":
        return tuple(value.flat)
    return value.astype(complex if value.dtype.kind == "c" else float, copy=False)
