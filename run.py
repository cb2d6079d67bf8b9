"""Make the environment if need be, then run sdco in it. This file needs nothing but Python.

python run.py lab          open the course in JupyterLab
python run.py test         run the unit tests, and every worked notebook under nbval
python run.py test --long  and also the browser, install and other long tests
python run.py COMMAND      any other command of sdco; `python run.py --help` lists them
"""

from __future__ import annotations

import hashlib
import io
import os
import re
import signal
import subprocess
import sys
import sysconfig
import tempfile
import time
import venv
import zipfile
from contextlib import suppress
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
WHOLE = VENV / "made"  # says for whom the environment was made; absent while it is being changed
OLDEST, NEWEST = (3, 11), (3, 15)
EXTRAS = {"slides": ["slides"], "site": ["slides", "site"], "test": ["dev", "slides", "site"]}
HEARTBEAT = 5  # seconds between two lines of progress
AGAIN = "run this command again"
# Signs in pip's output, in order: without a network it also says that it found no package.
CAUSES = (
    (
        r"Long Path|WinError 206|name too long|No such file or directory: '[^']{255,}'",
        "a path is too long for this system. Move the course to a short path, such as C:\\sdco, "
        f"and {AGAIN}",
    ),
    (r"No space left|WinError 112|quota exceeded", f"the disk is full. Free 1 GB, and {AGAIN}"),
    (
        r"Permission denied|WinError (5|32)\b",
        f"a file is in use or protected. Close JupyterLab, and {AGAIN}",
    ),
    (
        r"CERTIFICATE_VERIFY_FAILED",
        "the network's certificate is not trusted, as behind some proxies. Use another network, "
        f"and {AGAIN}",
    ),
    (
        r"Retry\(total=0|Max retries exceeded|Read timed out\.$|IncompleteRead|incomplete-download",
        f"the network is down, or pip cannot get through it. Connect, and {AGAIN}",
    ),
    (
        r"No matching distribution found for (?P<package>[^\s;]+)|ResolutionImpossible",
        "there is no wheel of {package} for Python {python} on {platform}. Use a 64-bit Python "
        "from {}.{} to {}.{}",
    ),
)
# Stands in site-packages for the checkout. An editable install would use a .pth file, which Windows
# reads in the local code page, and which macOS skips once iCloud has flagged it as hidden.
POINTER = """import importlib.util, sys
spec = importlib.util.spec_from_file_location("sdco", {!a})
sys.modules["sdco"] = importlib.util.module_from_spec(spec)
spec.loader.exec_module(sys.modules["sdco"])
"""


def identity() -> str:
    """An environment works only for the Python that made it, and in the place where it was made."""
    return ascii([sys.version_info[:2], sysconfig.get_platform(), sys.base_prefix, str(ROOT)])


def says(stamp: Path, text: str) -> bool:
    return stamp.is_file() and stamp.read_bytes() == text.encode()


def make_environment() -> None:
    if says(WHOLE, identity()) and PYTHON.exists() and (VENV / "pyvenv.cfg").exists():
        return
    if VENV.exists():
        print(f"{VENV} was moved, left half made, or made by another Python. Making it again.")
    if VENV.is_symlink():  # what it points to is not ours to clear
        VENV.unlink()
    try:
        venv.create(VENV, with_pip=True, symlinks=os.name != "nt", clear=True)
    except (OSError, ValueError, subprocess.CalledProcessError) as error:
        said = f"{error} {getattr(error, 'output', b'').decode(errors='replace')}"
        lacking = "this Python lacks pip. On Debian or Ubuntu, install python3-venv"
        sys.exit(
            f"run.py: could not make {VENV}: {cause(said) or lacking * ('pip' in said) or error}."
        )
    WHOLE.write_text(identity())


def pointer_wheel(folder: Path) -> Path:
    """A wheel that makes `import sdco` and the command `sdco` lead to this checkout."""
    info = "sdco-0+checkout.dist-info"
    files = {
        "sdco/__init__.py": POINTER.format(str(ROOT / "sdco" / "__init__.py")),
        f"{info}/METADATA": "Metadata-Version: 2.1\nName: sdco\nVersion: 0+checkout\n",
        f"{info}/WHEEL": "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n",
        f"{info}/entry_points.txt": "[console_scripts]\nsdco = sdco.cli:main\n",
    }
    files[f"{info}/RECORD"] = "".join(f"{name},,\n" for name in (*files, f"{info}/RECORD"))
    path = folder / "sdco-0+checkout-py3-none-any.whl"
    with zipfile.ZipFile(path, "w") as wheel:
        for name, text in files.items():
            wheel.writestr(name, text)
    return path


def install(requirements: str) -> None:
    """Install a requirements file, unless it is installed as it stands."""
    stamp = VENV / f"{requirements}.installed"
    wanted = hashlib.sha256((ROOT / requirements).read_bytes()).hexdigest()
    if not says(stamp, wanted):
        print(f"Installing {requirements} into {VENV}. This needs the network, once.")
        with tempfile.TemporaryDirectory() as folder:
            pip("-r", str(ROOT / requirements), str(pointer_wheel(Path(folder))))
        stamp.write_text(wanted)


def pip(*arguments: str) -> None:
    """Install from wheels, with a line of progress now and then, or exit with the cause."""
    command = [str(PYTHON), "-m", "pip", "install", "--only-binary", ":all:", "--no-input"]
    log, started = VENV / "pip.log", time.monotonic()
    settings = {"PYTHONUTF8": "1", "PYTHONUNBUFFERED": "1", "PIP_DISABLE_PIP_VERSION_CHECK": "1"}
    WHOLE.write_text("")
    try:
        with log.open("wb") as file:
            process = subprocess.Popen(
                [*command, *arguments], stdout=file, stderr=file, env={**os.environ, **settings}
            )
        while process.poll() is None:
            with suppress(subprocess.TimeoutExpired):
                process.wait(HEARTBEAT)
                break
            print(
                f"  {time.monotonic() - started:3.0f} s  {doing(log.read_text('utf-8', 'replace'))}"
            )
    finally:  # an environment that pip has not touched stays as good as it was
        said = log.read_text("utf-8", "replace")
        if "Installing collected" not in said or "Successfully installed" in said:
            WHOLE.write_text(identity())
    if process.returncode:
        last = said.strip().rpartition("\n")[2].rstrip(".")
        sys.exit(f"run.py: the install failed: {cause(said) or last}. The details are in {log}.")


def doing(said: str) -> str:
    """What pip is busy with, by its output so far."""
    steps = re.findall(
        r"(Collecting [\w.-]+|Downloading \S+ \(.*\)|Installing coll|Retrying)", said
    )
    words = {"Installing coll": "Unpacking the packages", "Retrying": "Waiting for the network"}
    return words.get(steps[-1], steps[-1]) if steps else "Starting pip"


def cause(said: str) -> str:
    for sign, words in CAUSES:
        found = re.search(sign, said, re.MULTILINE)
        if found:
            package = found.groupdict().get("package") or "a package"
            python, platform = sys.version.split()[0], sysconfig.get_platform()
            return words.format(*OLDEST, *NEWEST, package=package, python=python, platform=platform)
    return ""


def run(*arguments: str, folder: Path | None = None) -> int:
    with subprocess.Popen([str(PYTHON), "-m", *arguments], cwd=folder) as process:
        signal.signal(signal.SIGINT, lambda *_: None)  # Ctrl-C is for the child to answer
        signal.signal(signal.SIGTERM, lambda *_: process.terminate())
        return process.wait()


def main(arguments: list[str]) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):  # its code page may lack the folder's letters
        sys.stdout.reconfigure(errors="backslashreplace", line_buffering=True)
    if not arguments:
        print(__doc__)
        return 2
    if sys.version_info < OLDEST:
        sys.exit(f"run.py: sdco needs Python 3.11 or newer, and this is {sys.version.split()[0]}.")
    make_environment()
    install("requirements.txt")
    for tools in (f"requirements-{each}.txt" for each in EXTRAS.get(arguments[0], ())):
        if (ROOT / tools).exists():  # the students' edition has none
            install(tools)
    if arguments[0] != "test":
        return run("sdco", *arguments)
    if not (ROOT / "tests").is_dir():
        sys.exit("run.py: the students' edition has no tests; `check` tries your answers.")
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    options = ["--nbval-lax", "--nbval-current-env", "--numprocesses=auto", "--maxprocesses=4"]
    options += ["--dist=loadfile", "--no-loadscope-reorder"]  # a notebook's cells share a kernel
    options += [] if "--long" in arguments else ["-m", "not long"]
    given = [each for each in arguments[1:] if each != "--long"]
    if "--pyodide" in given[:-1]:  # pytest would take the folder for one of tests
        k = given.index("--pyodide")
        given[k : k + 2] = [f"--pyodide={Path(given[k + 1]).resolve()}"]
    return run("pytest", *options, *given, folder=ROOT)


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
