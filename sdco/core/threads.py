"""NumPy and SciPy each bring a BLAS with its own threads, and the two pools fight for the cores.

So a small problem runs on one thread. A large one does its heavy work through SciPy alone, whose
pool is left as the user set it.
"""

import math
from contextlib import AbstractContextManager, nullcontext
from functools import cache
from typing import Any

from threadpoolctl import ThreadpoolController

PARALLEL_ORDER = 400  # the order of a matrix from which more threads pay


def blas_threads(order: int, entries: float = math.inf) -> AbstractContextManager[Any]:
    """Limit the threads for a `with` block that factors matrices of at most this order.

    Finding the pools takes longer than solving a problem with so few `entries` in A that no BLAS
    would start a thread.
    """
    if order <= 32 and entries <= 8000:
        return nullcontext()
    pools = _pools()
    if order >= PARALLEL_ORDER:
        ours = [pool["filepath"] for pool in pools.info() if "numpy" in pool["filepath"]]
        pools = pools.select(filepath=ours)
    return pools.limit(limits=1)


@cache
def _pools() -> Any:
    return ThreadpoolController().select(user_api="blas")
