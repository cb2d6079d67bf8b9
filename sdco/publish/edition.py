"""`sdco edition`: what students get, as a folder with run.py and as a wheel, without solutions."""

import hashlib
import re
import tomllib
import zipfile
from collections.abc import Mapping
from io import BytesIO
from pathlib import Path

from sdco.course.lessons import PACKAGE, course, worked_folder
from sdco.course.outline import packed
from sdco.publish.notices import license_files
from sdco.publish.output import Output, digest
from sdco.workbook.folder import NOTATION
from sdco.workbook.handout import solution_pages, students_files
from sdco.workbook.manual import PAGES, manual_folder

GRADERS_ONLY = {"mini-racer", "sphinx-mathjax-offline"}  # 130 MB that only sdco.classroom uses
WITHHELD = {"sessions", "docs", "kit", "classroom", "__pycache__"}
LEFTOVERS = (".ipynb", ".orig", ".rej", ".bak", "~")  # which might hold a solution
# In Markdown: a piece of code, which may look like a link, or else a link or a picture.
CODE_OR_LINK = re.compile(
    r"(`+).*?\1|!?\[(?P<text>[^][]*)\]\((?!https?:)(?P<page>[^)#]*)[^)]*\)", re.DOTALL
)
FOOTNOTE = "\n† This is in the full course, which your instructor has, and not in this edition.\n"
README = """# {title}: the students' edition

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

## Manual

{contents}

The wheel has these pages too, and `sdco --help` says where.
"""


def write_edition(folder: Path) -> Path:
    """Write the edition, over an earlier one but over nothing else. Returns the wheel."""
    output, files = Output(folder, "edition"), students_package()
    name, wheel = students_wheel(files, {})
    pins = for_students((_kit() / "requirements.txt").read_text("utf-8").splitlines(keepends=True))
    files["run.py"] = (_kit() / "run.py").read_bytes()
    files["requirements.txt"] = "".join(pins).encode()
    manual = students_manual()
    files |= {f"docs/{page}": text.encode() for page, text in manual.items()}
    titles = {page: text.partition("\n")[0].lstrip("# ") for page, text in manual.items()}
    contents = "\n".join(f"- [{title}](docs/{page})" for page, title in titles.items())
    words = {"title": course().title or "sdco", "wheel": name, "contents": contents}
    files |= {name: wheel, "README.md": README.format(**words).encode()}
    files[".gitignore"] = b".venv/\nmy-course/\n__pycache__/\n"
    output.write(files | license_files() | solution_pages(course()))
    return folder / name


def _kit() -> Path:
    return PACKAGE / "kit" if (PACKAGE / "kit").is_dir() else PACKAGE.parent


def for_students(requirements: list[str]) -> list[str]:
    """These lines of requirements, less the packages that students do not need."""
    return [line for line in requirements if re.split(r"[^\w.-]", line)[0] not in GRADERS_ONLY]


def students_package() -> dict[str, bytes]:
    """The package's files, with blank notebooks for the worked ones, and the students' manual."""
    files = {}
    for path in sorted(PACKAGE.rglob("*")):
        parts = path.relative_to(PACKAGE).parts
        withheld = any(part in WITHHELD or part.startswith(".") for part in parts)
        if path.is_file() and not withheld and not path.name.endswith(LEFTOVERS):
            files["/".join(("sdco", *parts))] = path.read_bytes()
    for name, data in students_files(course()).items():
        is_included = name == packed.NAME and not course().source
        files[f"sdco/sessions/{packed.INCLUDED if is_included else name}"] = data
    files[f"sdco/sessions/{NOTATION}"] = (worked_folder() / NOTATION).read_bytes()
    return files | {f"sdco/docs/{page}": text.encode() for page, text in students_manual().items()}


def students_manual() -> dict[str, str]:
    """The text of each page, by its file's name."""
    return {page: without_dead_links((manual_folder() / page).read_text("utf-8")) for page in PAGES}


def without_dead_links(text: str) -> str:
    """A link to a file that students do not get becomes plain text, with a footnote."""

    def replace(found: re.Match[str]) -> str:
        return found[0] if not found["page"] or found["page"] in PAGES else f"{found['text']}†"

    changed = CODE_OR_LINK.sub(replace, text)
    return text if changed == text else changed + FOOTNOTE


def students_wheel(package: Mapping[str, bytes], data: Mapping[str, bytes]) -> tuple[str, bytes]:
    """Its name and its bytes. The version follows the contents, so that pip sees what is new.

    The files of `package` go among Python's modules, and `data` under its prefix.
    """
    project = tomllib.loads((_kit() / "pyproject.toml").read_text("utf-8"))["project"]
    contents = hashlib.sha256(b"".join(package.values()))
    version = f"{project['version']}+students.h{contents.hexdigest()[:8]}"
    lines = ["Metadata-Version: 2.4", "Name: sdco", f"Version: {version}"]
    lines += [f"License-Expression: {project['license']}"]
    lines += [f"License-File: {name}" for name in license_files()]
    lines += [f"Summary: {project['description']}"]
    lines += [f"Requires-Python: {project['requires-python']}"]
    lines += [f"Requires-Dist: {each}" for each in for_students(project["dependencies"])]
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
    files |= {f"{info}/licenses/{name}": text for name, text in license_files().items()}
    files |= {f"sdco-{version}.data/data/{name}": each for name, each in data.items()}
    return f"sdco-{version}-py3-none-any.whl", pack_wheel(files, info)


def pack_wheel(contents: Mapping[str, bytes], info: str) -> bytes:
    """The archive of these files, with their RECORD in the folder `info`."""
    rows = [f"{name},sha256={digest(data)},{len(data)}\n" for name, data in contents.items()]
    files = {**contents, f"{info}/RECORD": "".join([*rows, f"{info}/RECORD,,\n"]).encode()}
    with zipfile.ZipFile(buffer := BytesIO(), "w") as archive:
        for name, data in files.items():
            member = zipfile.ZipInfo(name)  # with no date, so that equal editions are equal files
            member.external_attr = 0o100644 << 16
            archive.writestr(member, data, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()
