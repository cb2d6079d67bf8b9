"""Find a student's folder, and read the files in it."""

import hashlib
import os
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path, PurePosixPath

from sdco.course.lessons import course, lessons
from sdco.formats.notebook import LARGEST_NOTEBOOK

DEFAULT_FOLDER = "my-course"
SOLUTIONS = "solutions"  # the folder of the worked answers that the instructor has published
NOTATION = "notation.md"  # the page of symbols and terms, beside the notebooks
START = "0_start_here.ipynb"  # the page of commands of the lab in a browser
LARGEST_SUBMISSION = 200 * 2**20  # bytes of one student's files, after expansion
MOST_FILES = 2_000  # of one student
NOTEBOOKS = (".ipynb", ".ipynb.json", ".ipynb.txt")  # as browsers and mail programs rename them
_AGAIN = re.compile(r"(?<=.)(-\d+| ?\(\d+\))(?=\.\w+$)")


@dataclass(frozen=True)
class File:
    """A student's file, named from the top of their folder.

    Of two uploads through an LMS, the later has the higher `version`. An `extra` file is only there
    for the notebooks to use, even if it is one itself. `saved` is its time of change, if known.
    """

    name: str
    data: bytes
    version: tuple[int, ...] = ()
    extra: bool = False
    saved: float = field(default=0.0, compare=False)

    @property
    def is_notebook(self) -> bool:
        return not self.extra and self.name.lower().endswith(NOTEBOOKS)

    @property
    def place(self) -> PurePosixPath:
        """Where its copy goes when the notebooks are run. An archive is unpacked where it lies."""
        *folders, name = re.sub(r"[:\\]", "_", self.name).split("/")
        kept = (each for each in folders if each.strip(".") and not each.lower().endswith(".zip"))
        return PurePosixPath("files", *kept, name)

    @property
    def original(self) -> PurePosixPath:
        """Its place, less the number that an LMS or a browser gives to a second file of a name."""
        return self.place.with_name(_AGAIN.sub("", self.place.name) or self.place.name)

    @property
    def repeat(self) -> int:
        """The number in brackets that it has, or its archive has, as a later download."""
        return max(map(int, re.findall(r"\((\d{1,2})\)(?=\.\w|/)", self.name)), default=0)


def lay_out(work: Path, files: Sequence[File], folders: Sequence[str]) -> None:
    """Make these folders, and write a copy of each file."""
    for folder in folders:
        (work / folder).mkdir(parents=True, exist_ok=True)
    for place, file in places(files).items():
        with suppress(OSError):  # a name that this system refuses; its reader will say so
            (work / place).parent.mkdir(parents=True, exist_ok=True)
            (work / place).write_bytes(file.data)


def places(files: Sequence[File]) -> dict[PurePosixPath, File]:
    """The file that a running notebook finds at each place: a later upload over an earlier one."""
    taken, found = {file.place for file in files}, {}
    for file in sorted(files, key=lambda file: (file.version, file.repeat)):
        # A re-upload such as helpers-1.py also gets back the name by which it is used.
        is_module = file.place.suffix == ".py" and (file.version or file.repeat)
        for place in {file.place, file.original} - (set() if is_module else taken - {file.place}):
            found[place] = file
    return found


def replace_file(path: Path, data: bytes) -> None:
    """Write a file whole or not at all.

    The draft has the same ending, since JupyterLite stores a file by the ending that it first had.
    """
    draft = path.with_name(f".{path.stem}.tmp{path.suffix}")
    draft.write_bytes(data)
    draft.replace(path)


def sealed(page: bytes) -> bytes:
    """A page of ours, with a last line that tells later whether the student has written in it."""
    seal = f"\n<!-- Written by sdco lab: {hashlib.sha256(page).hexdigest()[:12]} -->\n"
    return page + seal.encode()


def is_sealed(data: bytes) -> bool:
    return data == sealed(data[: -len(sealed(b""))])


def own_folder(here: Path | None = None) -> Path:
    """This folder, or the one above `projects`, if it has a lesson; else `my-course` in it."""
    here = here or Path.cwd()
    for folder in (here, *[here.resolve().parent] * (here.resolve().name == "projects")):
        taken = any((folder / lesson.path).exists() for lesson in lessons())
        if taken and folder.resolve() not in map(Path.resolve, course().folders):
            return folder
    return here / DEFAULT_FOLDER


def existing_folder(here: Path | None = None) -> Path:
    """The student's folder as seen from here, if there is one; else this folder."""
    return own_folder(here) if own_folder(here).exists() else here or Path.cwd()


def home_of(notebook: Path) -> Path:
    """The student's folder that a notebook belongs to."""
    folder = notebook.absolute().parent
    return folder.parent if folder.name == "projects" else folder


def is_clutter(name: str) -> bool:
    return name.startswith(".") or name in ("__MACOSX", "__pycache__", "site-packages", "backups")


def own_files(paths: Sequence[Path]) -> tuple[list[File], list[str]]:
    """These notebooks or those in these folders, the other files around them, and notes."""
    notebooks: list[Path] = []
    for path in paths:
        if not path.exists():
            raise ValueError(f"{path} does not exist")
        inside = sorted([*path.glob("*.ipynb"), *path.glob("projects/*.ipynb")])
        notebooks += (each.absolute() for each in (inside if path.is_dir() else [path]))
    if not notebooks:
        raise ValueError(f"there is no notebook in {paths[0]}; `sdco lab` writes them")
    homes = {path: home_of(path) for path in notebooks}
    roots, notes, room = list(dict.fromkeys(homes.values())), [], LARGEST_SUBMISSION

    def read(path: Path, root: Path) -> File:
        name = f"{roots.index(root) + 1}/" * (len(roots) > 1) + path.relative_to(root).as_posix()
        with path.open("rb") as file:
            data, saved = file.read(LARGEST_NOTEBOOK + 1), path.stat().st_mtime
            return File(name, data, extra=path not in homes, saved=saved)

    files = [read(path, root) for path, root in homes.items()]
    for root in roots:
        sizes = dict(islice(_sizes(root), 10 * MOST_FILES))
        skipped = []
        for path in sorted(sizes.keys() - homes, key=lambda p: (p.suffix != ".py", sizes[p], p)):
            if sizes[path] > min(room, LARGEST_NOTEBOOK) or len(files) >= MOST_FILES:
                skipped.append(path.name)
            else:
                files.append(read(path, root))
                room -= sizes[path]
        if skipped:
            more = f" and {len(skipped) - 1} more" * (len(skipped) > 1)
            notes.append(f"{root} is too large to copy whole, so {skipped[0]}{more} stayed out.")
    return files, notes


def _sizes(root: Path) -> Iterator[tuple[Path, int]]:
    for parent, folders, names in os.walk(root):
        folders[:] = sorted(name for name in folders if not is_clutter(name))
        for path in (Path(parent, name) for name in names if not is_clutter(name)):
            if path.is_file() and os.access(path, os.R_OK):
                yield path, path.stat().st_size
