"""Results as JSON. What comes from a student's process must not be unpickled."""

import base64
from typing import Any

import numpy as np

from sdco.core.cone import Cone


class Unknown:
    """Stands for a result of a type that no check expects."""


def encode(value: Any) -> Any:
    if value is None or isinstance(value, bool | int | float | str):
        return value
    if isinstance(value, complex):
        return {"complex": [value.real, value.imag]}
    if isinstance(value, tuple | list):
        return {"tuple" if isinstance(value, tuple) else "list": list(map(encode, value))}
    if isinstance(value, Cone):
        return {"cone": [value.s, value.l, value.f]}
    if isinstance(value, np.ndarray) and value.dtype.kind in "biufc":
        return {"array": [value.dtype.str, value.shape, base64.b64encode(value.tobytes()).decode()]}
    if isinstance(value, np.ndarray):
        return encode(value.tolist())
    return {"other": type(value).__name__}


def decode(data: Any) -> Any:
    if not isinstance(data, dict):
        return data
    ((kind, content),) = data.items()
    if kind in ("tuple", "list"):
        return (tuple if kind == "tuple" else list)(map(decode, content))
    if kind == "array":
        dtype, shape, raw = content
        return np.frombuffer(base64.b64decode(raw), dtype).reshape(shape).copy()
    if kind == "other":
        return type(str(content)[:40], (Unknown,), {})()
    return (complex if kind == "complex" else Cone)(*content)
