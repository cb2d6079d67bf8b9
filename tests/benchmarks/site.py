"""How long the site takes to build, against an earlier release.

python -m tests.benchmarks.site CHECKOUT_OF_AN_EARLIER_RELEASE NEW_FOLDER
"""

import os
import subprocess
import sys
from pathlib import Path

from tests.benchmarks.tables import clocks, header, row


def build(checkout, folder):
    """Seconds by the clock, and those of the processor in all the processes."""
    command = [sys.executable, "-m", "sdco", "site", "--out", folder]
    began = clocks()
    environment = os.environ | {"PYTHONPATH": str(checkout)}
    subprocess.run(command, cwd=checkout, env=environment, check=True, capture_output=True)
    return clocks() - began


def main(earlier, folder):
    then, now = build(earlier, folder / "earlier"), build(Path(__file__).parents[2], folder / "now")
    sizes = [path.stat().st_size / 1e6 for path in folder.glob("now/widgets/*.frames.js")]
    header("Seconds", "CPU seconds", "Over the earlier", "In CPU time", "Largest widget, MB")
    row(*map(round, now), *(now / then).tolist(), max(sizes))


if __name__ == "__main__":
    main(*(Path(each).resolve() for each in sys.argv[1:]))
