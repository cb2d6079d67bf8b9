"""Turn what a user passes into arrays of floats, or say what is wrong with it."""

from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

Array = NDArray[Any]


def as_numbers(name: str, value: Any, *, complex_allowed: bool = False) -> Any:
    """Return a finite floating-point copy of `value`: CSR if it is sparse, else an ndarray."""
    try:
        data: Any = sp.coo_array(value) if sp.issparse(value) else np.asarray(value)
        if data.dtype.kind in "US" or value is None:
            raise TypeError
        data = data.astype(complex if data.dtype.kind == "c" else float)
    except (TypeError, ValueError):
        raise ValueError(
            f"{name} must be a rectangular array of numbers, got {_shorten(value)}"
        ) from None
    if data.dtype.kind == "c" and not complex_allowed:
        raise ValueError(f"{name} must be real, got complex numbers")
    entries = data.data if sp.issparse(data) else data
    if not np.isfinite(entries).all():
        first = int(np.argmin(np.isfinite(entries)))
        if sp.issparse(data):
            where = [int(axis[first]) for axis in data.coords]
        else:
            where = [int(i) for i in np.unravel_index(first, data.shape)]
        kind = "NaN" if np.isnan(entries.flat[first]) else "infinite"
        raise ValueError(f"{name} must be finite, but {name}{where or ''} is {kind}")
    return sp.csr_array(data) if sp.issparse(data) else data


def as_vector(name: str, value: Any, length: int | None = None, because: str = "") -> Array:
    """Return `value` as a flat vector. A single row or column is accepted too."""
    data = as_numbers(name, value)
    if sum(extent > 1 for extent in data.shape) > 1:
        raise ValueError(f"{name} must be a flat vector, got an array of shape {data.shape}")
    vector = (data.toarray() if sp.issparse(data) else data).ravel()
    if length is not None and vector.size != length:
        raise ValueError(f"{name} must have {length} entries ({because}), got {vector.size}")
    return vector


def runs(starts: Array, counts: Array) -> Array:
    """The ranges with these starts and lengths, end to end."""
    return np.arange(counts.sum()) + np.repeat(starts + counts - np.cumsum(counts), counts)


def _shorten(value: Any) -> str:
    text = " ".join(repr(value).split())
    return text if len(text) <= 60 else text[:57] + "..."
