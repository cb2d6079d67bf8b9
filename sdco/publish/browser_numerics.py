"""Make Pyodide's NumPy and SciPy behave as they do elsewhere, so that answers get one verdict.

The lab has this file as a module outside sdco, or a check would take it for the package's help.
"""

from collections.abc import Callable
from functools import wraps
from typing import Any

import numpy as np
import scipy.linalg

# NumPy learns that LAPACK has failed from a flag of the processor, which WebAssembly lacks. The
# result is then NaN. These are its usual words, and whether NaN in the input is a failure too.
FAILURES = {
    "cholesky": ("Matrix is not positive definite", False),
    "inv": ("Singular matrix", False),
    "solve": ("Singular matrix", False),
    "eigh": ("Eigenvalues did not converge", True),
    "eigvalsh": ("Eigenvalues did not converge", True),
    "svd": ("SVD did not converge", True),
}


def load_ipython_extension(_: Any) -> None:
    for name, failure in FAILURES.items():
        setattr(np.linalg, name, raising(getattr(np.linalg, name), *failure))
    scipy.linalg.sqrtm = in_doubles(scipy.linalg.sqrtm)


def raising(function: Callable[..., Any], words: str, always: bool) -> Callable[..., Any]:
    @wraps(function)
    def checked(*arguments: Any, **options: Any) -> Any:
        result = function(*arguments, **options)
        has_nan = np.isnan(result[0] if isinstance(result, tuple) else result).any()
        if has_nan and (always or all(np.isfinite(each).all() for each in arguments)):
            raise np.linalg.LinAlgError(words)
        return result

    return checked


def in_doubles(function: Callable[..., Any]) -> Callable[..., Any]:
    """SciPy 1.14 gives a complex root in a longer type, which numpy.linalg refuses."""

    @wraps(function)
    def shortened(*arguments: Any, **options: Any) -> Any:
        result = function(*arguments, **options)
        is_long = getattr(result, "dtype", None) == np.clongdouble
        return result.astype(complex) if is_long else result

    return shortened
