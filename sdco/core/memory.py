"""Refuse a problem that cannot fit, and spare one that can the cost of fresh pages."""

import sys
from contextlib import suppress
from pathlib import Path

import numpy as np

from sdco.core.cone import Cone

# Arrays of the size of x that are alive at once: in an iteration, and to test a solution.
ITERATING, TESTING = 40, 14
NEGLIGIBLE = 2**27  # bytes that are not worth asking about
IN_BROWSER = 2**31  # bytes: half of what WebAssembly can address


class TooLarge(ValueError):
    """A problem that cannot fit in memory."""


def require_memory(m: int, K: Cone, schur: float | None = None) -> None:
    """Raise ValueError, with the estimate, if a solve would need more than is available.

    `schur` counts the numbers that the Schur matrix takes. Before that is known, it may turn out
    sparse, and the blocks may be decomposed.
    """
    copies = TESTING if schur is None else ITERATING
    needed = 8 * ((schur or 0) + copies * K.size + ITERATING * m)
    if needed > NEGLIGIBLE and needed > (room := _available()):
        raise TooLarge(
            f"the problem needs about {needed / 2**30:,.1f} GB of memory, for {m:,} constraints "
            f"and {K.size:,} entries of x, but only {room / 2**30:,.1f} GB are available"
        )


def keep_freed_memory() -> None:
    """Have temporary arrays reuse memory, where the allocator is that of glibc.

    It gives large blocks back to the system, and then pays a page fault for each page of the next
    one, until it has seen a larger block freed. This block is never touched, so it costs nothing.
    """
    np.empty(31 * 2**20, dtype=np.uint8)


def _available() -> float:
    if sys.platform == "emscripten":
        return IN_BROWSER
    import psutil  # which a browser lacks

    room = psutil.virtual_memory().available
    if hasattr(psutil, "RLIMIT_AS"):  # the limit of `ulimit -v`, which Linux enforces
        limit = (process := psutil.Process()).rlimit(psutil.RLIMIT_AS)[0]
        if limit != psutil.RLIM_INFINITY:
            room = min(room, max(limit - process.memory_info().vms, 0))
    with suppress(OSError, ValueError):  # the limit of a container
        return min(room, int(Path("/sys/fs/cgroup/memory.max").read_text()))
    return room
