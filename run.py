"""Make the environment if need be, then run sdco in it. This file needs nothing but Python.

python run.py lab       open the course in JupyterLab
python run.py test      run the unit tests, and every worked notebook under nbval
python run.py COMMAND   any other command of sdco; `python run.py --help` lists them
"""

from __future__ import annotations

import hashlib
import os
import signal
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
OLDEST_PYTHON = (3, 11)


def install(requirements: str, *extra: str) -> None:
    """Install a requirements file, unless it was installed, unchanged, in this same folder."""
    stamp = VENV / f"{requirements}.installed"
    files = [ROOT / name for name in (requirements, "pyproject.toml")]
    wanted = hashlib.sha256(
        repr([str(ROOT), *(f.read_bytes() for f in files)]).encode()
    ).hexdigest()
    if stamp.exists() and stamp.read_text() == wanted:
        return
    print(f"Installing {requirements} into {VENV}. This needs the network, once.", flush=True)
    pip = [str(PYTHON), "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    if subprocess.call([*pip, "-r", str(ROOT / requirements), *extra]):
        sys.exit("run.py: pip failed (see above). Check the network, then run this command again.")
    stamp.write_text(wanted)


def make_environment() -> None:
    made = VENV / "made"
    if made.exists() and PYTHON.exists():
        return
    if sys.version_info < OLDEST_PYTHON:
        sys.exit(f"run.py: sdco needs Python 3.11 or newer, and this is {sys.version.split()[0]}.")
    try:
        venv.create(VENV, with_pip=True, symlinks=os.name != "nt", clear=not PYTHON.exists())
    except (OSError, subprocess.CalledProcessError) as error:
        sys.exit(f"run.py: could not make {VENV}: {error}. On Debian, install python3-venv.")
    made.touch()


def run(*arguments: str, folder: Path | None = None) -> int:
    with subprocess.Popen([str(PYTHON), "-m", *arguments], cwd=folder) as process:
        signal.signal(signal.SIGINT, lambda *_: None)  # Ctrl-C is for the child to answer
        signal.signal(signal.SIGTERM, lambda *_: process.terminate())
        return process.wait()


def main(arguments: list[str]) -> int:
    if not arguments:
        print(__doc__)
        return 2
    make_environment()
    install("requirements.txt", "--editable", str(ROOT))
    if arguments[0] != "test":
        return run("sdco", *arguments)
    install("requirements-dev.txt")
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    targets = arguments[1:] or ["tests", "sessions"]
    return run("pytest", "--nbval-lax", "--nbval-current-env", *targets, folder=ROOT)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
