"""What moving widgets and finished pages cost: python -m tests.benchmarks.site EMPTY_FOLDER

It builds the site once. The times are CPU seconds, with those of the kernels and of JupyterLite.
"""

import os
import sys
import time
from collections import Counter
from pathlib import Path

from threadpoolctl import threadpool_limits

from sdco.publish import gallery, site
from tests.benchmarks.tables import header, row


def timed(module, name, seconds):
    function = getattr(module, name)

    def run(*arguments):
        start = time.process_time()
        result = function(*arguments)
        seconds[name] += time.process_time() - start
        return result

    setattr(module, name, run)


def main(folder):
    seconds = Counter()
    timed(gallery, "widget_frames", seconds)
    timed(site, "finished", seconds)
    with threadpool_limits(1):
        site.write_site(folder)
    whole = sum(os.times()[:4])
    sizes = [path.stat().st_size / 1e6 for path in folder.glob("widgets/*.frames.js")]
    header(
        "Whole build", "Frames", "Formulas, links, search", "Ratio to the rest", "Largest widget"
    )
    row(
        f"{whole:.0f} s",
        f"{seconds['widget_frames']:.0f} s",
        f"{seconds['finished']:.0f} s",
        f"{whole / (whole - seconds.total()):.1f}",
        f"{max(sizes):.1f} MB",
    )


if __name__ == "__main__":
    main(Path(sys.argv[1]))
