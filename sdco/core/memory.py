"""Refuse a problem that cannot fit, and spare one that can the cost of fresh pages."""

from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil

from sdco.core.cone import Cone

SCHUR_COPIES = 2.5  # arrays of m² numbers that are alive at once
ELEMENT_COPIES = 40  # and arrays of the size of x
NEGLIGIBLE = 2**27  # bytes that are not worth asking about


def require_memory(m: int, K: Cone) -> None:
    """Raise ValueError, with the estimate, if a solve would need more than is available."""
    order = m + K.f
    needed = 8 * (SCHUR_COPIES * order * order + ELEMENT_COPIES * K.size)
    if needed > NEGLIGIBLE and needed > (room := _available()):
        raise ValueError(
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
    room = psutil.virtual_memory().available
    with suppress(OSError, ValueError):  # the limit of a container
        return min(room, int(Path("/sys/fs/cgroup/memory.max").read_text()))
    return room
