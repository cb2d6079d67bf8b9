"""A line of progress for an outer loop that turns out to be slow."""

import sys

from tqdm import tqdm

QUIET_SECONDS = 5  # after which a run shows its progress


def progress(name: str) -> tqdm:
    """A counter of steps. In a notebook, which paints standard error red, it is printed."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    stream = sys.stdout if hasattr(shell, "kernel") else sys.stderr
    return tqdm(desc=name, unit=" steps", delay=QUIET_SECONDS, leave=False, file=stream)
