"""`sdco edition`: what students get, as a folder with run.py and as a wheel, without solutions."""

import base64
import hashlib
import json
import tomllib
import zipfile
from collections.abc import Mapping
from contextlib import suppress
from io import BytesIO
from pathlib import Path

from sdco.course.lessons import lessons
from sdco.formats.notebook import notebook_text
from sdco.workbook.examining.processes import PACKAGE
from sdco.workbook.release import student_version

RECORD = ".edition.json"  # the files of the last edition, with their digests
KIT = ("run.py", "requirements.txt")
WITHHELD = {"sessions", "kit", "classroom", "__pycache__"}
LEFTOVERS = (".ipynb", ".orig", ".rej", ".bak", "~")  # which might hold a solution
README = """# sdco: the students' edition

A notebook course in which you build an interior-point solver. With Python 3.11 to 3.15:

```
python run.py lab        # makes an environment and your notebooks, and opens JupyterLab
python run.py check      # your score
python run.py hand-in    # packs my-course/hand-in.zip for your instructor
python run.py assemble   # gathers your answers into a solver of your own
```

The first run needs the network and about 1 GB. Your work is in `my-course/`, and no command
overwrites it. When your instructor sends a new edition, unpack it over this folder and run
`python run.py release my-course --update`, which keeps your answers.

In an environment of your own, `pip install {wheel}`, and type `sdco` for
`python run.py`. In Colab, upload that file with your notebook, and run
`%pip install sdco-*.whl "jupyterlab<4.5"` in a first cell.
"""


def write_edition(folder: Path) -> Path:
    """Write the edition, over an earlier one but over nothing else. Returns the wheel."""
    kit = PACKAGE / "kit" if (PACKAGE / "kit").is_dir() else PACKAGE.parent
    if folder.resolve().is_relative_to(PACKAGE.resolve()):
        raise ValueError(f"--out must lie outside the package, but {folder} is in {PACKAGE}")
    earlier, files = _earlier(folder), _package()
    name, wheel = _wheel(files, tomllib.loads((kit / "pyproject.toml").read_text("utf-8")))
    files |= {each: (kit / each).read_bytes() for each in KIT}
    files |= {name: wheel, "README.md": README.format(wheel=name).encode()}
    files[".gitignore"] = b".venv/\nmy-course/\n__pycache__/\n"
    kept = []
    for each in sorted(files.keys() | earlier.keys()):
        if (path := folder / each).exists():
            known = earlier.get(each), _digest(files.get(each, b""))
            kept += [each] * (_digest(path.read_bytes()) not in known)
    if kept:
        raise ValueError(f"{folder / kept[0]} has been edited; move it, or choose another --out")
    folder.mkdir(parents=True, exist_ok=True)
    (folder / RECORD).write_text(json.dumps(earlier))  # so that a run that is cut short can go on
    for each in earlier.keys() - files.keys():
        (folder / each).unlink(missing_ok=True)
    for each, data in files.items():
        (folder / each).parent.mkdir(parents=True, exist_ok=True)
        (folder / each).write_bytes(data)
    (folder / RECORD).write_text(json.dumps({each: _digest(files[each]) for each in files}))
    return folder / name


def _earlier(folder: Path) -> dict[str, str]:
    with suppress(OSError, ValueError, TypeError):
        listed = dict(json.loads((folder / RECORD).read_bytes())).items()
        inside = folder.resolve()
        return {k: v for k, v in listed if (folder / k).resolve().is_relative_to(inside)}
    if folder.is_file() or any(not path.name.startswith(".") for path in folder.glob("*")):
        raise ValueError(f"{folder} is neither empty nor an earlier edition; choose another --out")
    return {}


def _package() -> dict[str, bytes]:
    """The package's files, with blank notebooks for the worked ones."""
    files = {}
    for path in sorted(PACKAGE.rglob("*")):
        parts = path.relative_to(PACKAGE).parts
        withheld = any(part in WITHHELD or part.startswith(".") for part in parts)
        if path.is_file() and not withheld and not path.name.endswith(LEFTOVERS):
            files["/".join(("sdco", *parts))] = path.read_bytes()
    for lesson in lessons():
        text = notebook_text(student_version(lesson))
        files[f"sdco/sessions/{lesson.path.as_posix()}"] = text.encode()
    return files


def _wheel(package: Mapping[str, bytes], settings: dict) -> tuple[str, bytes]:
    """Its name and its bytes. The version follows the contents, so that pip sees what is new."""
    project, contents = settings["project"], hashlib.sha256(b"".join(package.values()))
    version = f"{project['version']}+students.h{contents.hexdigest()[:8]}"
    lines = ["Metadata-Version: 2.1", "Name: sdco", f"Version: {version}"]
    lines += [f"Summary: {project['description']}"]
    lines += [f"Requires-Python: {project['requires-python']}"]
    lines += [f"Requires-Dist: {each}" for each in project["dependencies"]]
    for extra, needs in project["optional-dependencies"].items():
        lines += [f"Provides-Extra: {extra}"]
        lines += [f"Requires-Dist: {each}; extra == '{extra}'" for each in needs]
    about = {
        "METADATA": "\n".join(lines),
        "WHEEL": "Wheel-Version: 1.0\nGenerator: sdco\nRoot-Is-Purelib: true\nTag: py3-none-any",
        "entry_points.txt": f"[console_scripts]\nsdco = {project['scripts']['sdco']}",
    }
    info = f"sdco-{version}.dist-info"
    files = {**package, **{f"{info}/{name}": f"{text}\n".encode() for name, text in about.items()}}
    rows = [f"{name},sha256={_digest(data)},{len(data)}\n" for name, data in files.items()]
    files[f"{info}/RECORD"] = "".join([*rows, f"{info}/RECORD,,\n"]).encode()
    with zipfile.ZipFile(buffer := BytesIO(), "w") as archive:
        for name, data in files.items():
            member = zipfile.ZipInfo(name)  # with no date, so that equal editions are equal files
            member.external_attr = 0o100644 << 16
            archive.writestr(member, data, zipfile.ZIP_DEFLATED)
    return f"sdco-{version}-py3-none-any.whl", buffer.getvalue()


def _digest(data: bytes) -> str:
    return base64.urlsafe_b64encode(hashlib.sha256(data).digest()).decode().rstrip("=")
