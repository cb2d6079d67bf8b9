"""Find a student's folder, and read the files in it."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from sdco.course.lessons import lessons, worked_folder
from sdco.formats.notebook import LARGEST_NOTEBOOK

DEFAULT_FOLDER = "my-course"


@dataclass(frozen=True)
class File:
    """A submitted file. Of two uploads through an LMS, the later has the higher `version`."""

    name: str
    data: bytes
    version: tuple[int, ...] = ()


def own_folder() -> Path:
    """The current folder if it is a student's already, else `my-course` in it."""
    here = Path.cwd()
    taken = any((here / lesson.path).exists() for lesson in lessons())
    return here if taken and here.resolve() != worked_folder().resolve() else here / DEFAULT_FOLDER


def own_files(paths: Sequence[Path]) -> list[File]:
    """These notebooks, those in these folders, and the Python modules beside them."""
    notebooks: list[Path] = []
    for path in paths:
        if not path.exists():
            raise ValueError(f"{path} does not exist")
        inside = sorted([*path.glob("*.ipynb"), *path.glob("projects/*.ipynb")])
        notebooks += inside if path.is_dir() else [path]
    if not notebooks:
        raise ValueError(f"there is no notebook in {paths[0]}; `sdco lab` writes them")
    modules = [
        file for parent in {path.parent for path in notebooks} for file in parent.glob("*.py")
    ]
    files = []
    for path in dict.fromkeys([*notebooks, *modules]):
        with path.open("rb") as file:
            files.append(File(path.name, file.read(LARGEST_NOTEBOOK + 1)))
    return files
