"""Start a worker with as little reach as this machine allows, and clear up after it."""

import os
import shutil
import site
import subprocess
import sys
import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path

import psutil

from sdco.course.notebooks import worked_folder

PACKAGE = Path(__file__).parents[2]
MARK = "SDCO_JOB"  # inherited by every process of a job, however it detaches itself
_KEPT = ("SYSTEMROOT", "LD_LIBRARY_PATH", "OPENBLAS_CORETYPE", "OPENBLAS_L2_SIZE")
_SYSTEM = ("/usr", "/bin", "/lib", "/lib64", "/etc/alternatives", "/etc/ld.so.cache", "/nix/store")


def clean_environment(home: Path, job: Path) -> dict[str, str]:
    """What Python needs in order to start, and none of the user's settings or secrets."""
    environment = {name: os.environ[name] for name in _KEPT if name in os.environ}
    environment |= dict.fromkeys(("HOME", "USERPROFILE", "TMPDIR", "TEMP", "TMP"), str(home))
    environment |= dict.fromkeys(
        ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1"
    )
    return environment | {
        "PATH": os.defpath,
        "PYTHONPATH": os.pathsep.join([str(PACKAGE.parent), *_user_site()]),
        "PYTHONUTF8": "1",
        "MPLBACKEND": "Agg",
        MARK: str(job),
    }


def confined(command: list[str], folder: Path) -> list[str]:
    """The command under bubblewrap: no network, and no files but Python's and this folder."""
    visible = [*_SYSTEM, sys.base_prefix, sys.prefix, *_user_site(), str(PACKAGE)]
    arguments = [shutil.which("bwrap") or "bwrap", "--unshare-all", "--die-with-parent"]
    arguments += ["--new-session", "--cap-drop", "ALL", "--dev", "/dev", "--proc", "/proc"]
    for path in dict.fromkeys(visible):
        arguments += ["--ro-bind-try", path, path]
    for worked in {worked_folder(), *Path(sys.prefix).glob("lib/*/site-packages/sdco/sessions")}:
        arguments += ["--tmpfs", str(worked)]
    return [*arguments, "--bind", str(folder), str(folder), "--chdir", str(folder), *command]


@cache
def bubblewrap_works() -> bool:
    if not shutil.which("bwrap"):
        return False
    with tempfile.TemporaryDirectory() as name, suppress(OSError, subprocess.TimeoutExpired):
        command = confined([sys.executable, "-c", "import sdco"], Path(name))
        environment = clean_environment(Path(name), Path(name))
        return not subprocess.run(
            command, env=environment, capture_output=True, timeout=120
        ).returncode
    return False


def family(pid: int) -> list[psutil.Process]:
    """A process and its descendants."""
    with suppress(psutil.Error):
        process = psutil.Process(pid)
        return [process, *process.children(recursive=True)]
    return []


def kill(processes: list[psutil.Process]) -> None:
    for action in (psutil.Process.suspend, psutil.Process.kill):  # stopped, they cannot multiply
        for process in processes:
            with suppress(psutil.Error):
                action(process)


def sweep(job: Path) -> None:
    """Kill whatever carries the mark of a job, or works in its folder."""
    for _ in range(20):
        strays = [
            process
            for process in psutil.process_iter(["environ", "cwd", "status"])
            if process.info["status"] != psutil.STATUS_ZOMBIE
            and (
                (process.info["environ"] or {}).get(MARK) == str(job)
                or Path(process.info["cwd"] or "").is_relative_to(job)
            )
        ]
        if not strays:
            return
        kill(strays)


def _user_site() -> list[str]:
    return [site.getusersitepackages()] if site.ENABLE_USER_SITE else []
