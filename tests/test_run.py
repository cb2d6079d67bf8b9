"""run.py, with real environments and a real pip, on wheels that the tests make."""

import os
import re
import shutil
import socket
import subprocess
import sys
import zipfile
from concurrent.futures import ThreadPoolExecutor
from itertools import product
from pathlib import Path

import pytest

import run

ROOT = Path(__file__).parents[1]
PLATFORMS = ["x86_64-pc-windows-msvc", "aarch64-pc-windows-msvc", "x86_64-apple-darwin"]
PLATFORMS += ["aarch64-apple-darwin", "x86_64-manylinux_2_28", "aarch64-manylinux_2_28"]


def checkout(folder):
    """run.py beside a package that only says where it is, and that needs one tiny wheel."""
    (folder / "sdco").mkdir(parents=True)
    shutil.copy(ROOT / "run.py", folder)
    (folder / "requirements.txt").write_text("tiny==1\n")
    (folder / "sdco/__init__.py").touch()
    (folder / "sdco/cli.py").write_text("import tiny\ndef main():\n    print(ascii(__file__))\n")
    (folder / "sdco/__main__.py").write_text("from sdco.cli import main\nmain()\n")
    return folder


@pytest.fixture
def start(tmp_path):
    """Runs a checkout's run.py from elsewhere, with its output piped in a Western code page."""
    with zipfile.ZipFile(tmp_path / "tiny-1-py3-none-any.whl", "w") as wheel:
        wheel.writestr("tiny.py", "")
        wheel.writestr("tiny-1.dist-info/METADATA", "Metadata-Version: 2.1\nName: tiny\nVersion: 1")
        wheel.writestr("tiny-1.dist-info/WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: true")
        wheel.writestr("tiny-1.dist-info/RECORD", "")
    plain = {k: v for k, v in os.environ.items() if not k.upper().startswith(("PIP_", "PYTHON"))}
    plain |= {"PYTHONIOENCODING": "cp1252", "PIP_CONFIG_FILE": os.devnull, "no_proxy": "*"}

    def start(folder, command="where", **source):
        done = subprocess.run(
            [sys.executable, folder / "run.py", command],
            cwd=tmp_path,
            env=plain | (source or {"PIP_NO_INDEX": "1", "PIP_FIND_LINKS": tmp_path.as_uri()}),
            capture_output=True,
            encoding="cp1252",
        )
        return done.returncode, done.stdout + done.stderr

    return start


@pytest.mark.long
def test_an_environment_is_made_once_and_again_when_it_cannot_be_trusted(tmp_path, start):
    def works(folder):
        status, said = start(folder)
        assert (status, said.splitlines()[-1]) == (0, ascii(str(folder / "sdco" / "cli.py")))
        return said

    first = checkout(tmp_path / "Zoë's курс 课程")
    assert "Installing" in works(first)
    assert "Installing" not in works(first)
    script = shutil.which("sdco", path=next((first / ".venv").glob("[bS]*")))
    assert b"cli.py" in subprocess.check_output([script], cwd=tmp_path)
    moved = first.rename(tmp_path / "moved")
    assert "Making it again" in works(moved)
    stamp = moved / ".venv" / "made"
    for text in ("", stamp.read_text().replace(str(sys.version_info[:2]), "(3, 4)")):
        stamp.write_text(text)  # pip was cut short; another Python made it
        (moved / ".venv" / "leftover").touch()
        assert "Making it again" in works(moved)
        assert not (moved / ".venv" / "leftover").exists()


@pytest.mark.long
def test_the_lecturers_tools_are_installed_when_first_needed(tmp_path, start):
    def installed(command):
        status, said = start(folder, command)
        assert status == 0
        return re.findall(r"Installing (requirements\S+)", said)

    folder = checkout(tmp_path / "course")
    assert installed("site") == ["requirements.txt"]  # as in the students' edition
    for extra in ("slides", "site"):
        (folder / f"requirements-{extra}.txt").write_text("tiny\n")
    assert installed("lab") == []
    assert installed("slides") == ["requirements-slides.txt"]
    assert installed("site") == ["requirements-site.txt"]
    assert installed("site") == []


@pytest.mark.long
def test_a_failed_install_names_its_cause_and_spares_the_environment(tmp_path, start):
    folder = checkout(tmp_path / "course")
    with socket.socket() as closed:  # ours, and not listening
        closed.bind(("127.0.0.1", 0))
        address = f"http://127.0.0.1:{closed.getsockname()[1]}/"
        status, said = start(folder, PIP_INDEX_URL=address, PIP_RETRIES="1")
    assert (status, "the network is down" in said) == (1, True), said
    (folder / "requirements.txt").write_text("tiny==2\n")
    status, said = start(folder)
    assert (status, "there is no wheel of tiny==2 for Python 3." in said) == (1, True), said
    (folder / "requirements.txt").write_text("tiny==1\n")
    status, said = start(folder)
    assert (status, "Making it again" in said) == (0, False), said


@pytest.mark.parametrize(
    ("said", "words"),
    [
        ("HINT: This error might have occurred since this system does not have Windows Long Path "
         "support enabled.", "path is too long"),
        ("OSError: [WinError 206] The filename or extension is too long", "path is too long"),
        ("OSError: [Errno 36] File name too long: 'a'", "path is too long"),
        ("OSError: [Errno 28] No space left on device", "disk is full"),
        ("OSError: [WinError 32] The process cannot access the file", "in use"),
        ("Retrying (Retry(total=0, ...)) after CERTIFICATE_VERIFY_FAILED", "certificate"),
        ("Retrying (Retry(total=4, ...))\nNo matching distribution found for a", "wheel of a for"),
    ],
)  # fmt: skip
def test_the_cause_is_read_from_pips_words(said, words):
    assert words in run.cause(said)


def test_progress_says_what_pip_is_doing():
    said = "Collecting scipy==1.17.1 (from -r a)\n  Downloading scipy.whl (35 MB)\n"
    assert run.doing(said[:30]) == "Collecting scipy"
    assert run.doing(said) == "Downloading scipy.whl (35 MB)"
    assert run.doing(f"{said}Installing collected packages: a") == "Unpacking the packages"


@pytest.mark.long
def test_the_pins_resolve_from_wheels_for_every_python_and_machine(tmp_path):
    """This needs the network. What one resolution has fetched serves the others."""

    def trouble(target):
        command = [sys.executable, "-m", "uv", "pip", "compile", "--quiet", "--system-certs"]
        command += ["--only-binary=:all:", f"--cache-dir={tmp_path}", f"--python={sys.executable}"]
        command += [f"--python-version=3.{target[0]}", f"--python-platform={target[1]}"]
        command += ["pyproject.toml", *ROOT.glob("requirements*.txt")]
        for more in (["--offline"], []):
            done = subprocess.run(command + more, cwd=ROOT, capture_output=True, errors="replace")
            if not done.returncode:
                return None
        return target, done.stderr

    first, *others = product(range(run.OLDEST[1], run.NEWEST[1] + 1), PLATFORMS)
    others.remove((11, "aarch64-pc-windows-msvc"))  # PyYAML has no wheel there, as the docs say
    assert trouble(first) is None
    with ThreadPoolExecutor(4) as pool:
        assert list(filter(None, pool.map(trouble, others))) == []
