"""Sort a folder or a zip of submissions by student. Archives are read in place, never unpacked."""

import io
import os
import re
import unicodedata
import zipfile
import zlib
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO

from sdco.formats.notebook import LARGEST_NOTEBOOK
from sdco.workbook.folder import LARGEST_SUBMISSION, MOST_FILES, NOTEBOOKS, File, is_clutter

MOST_ENTRIES = 200_000  # in a folder or an archive
MOODLE = re.compile(r"(?P<name>.+?)_(?P<user>\d+)_assignsubmission_[a-z]+_?(?P<rest>.*)")
CANVAS = re.compile(r"(?P<name>.+?)(?:_(?i:LATE))?_(?P<user>\d+)_(?P<file>\d+)_(?P<rest>.+)")
_UNREADABLE = (OSError, zipfile.BadZipFile, zlib.error, RuntimeError, EOFError, ValueError)


@dataclass(frozen=True)
class _Item:
    """A file that can be opened later, or with no `open` a folder."""

    parts: tuple[str, ...]
    size: int = 0
    open: Callable[[], IO[bytes]] | None = None
    version: tuple[int, ...] = ()


@dataclass
class Submission:
    """One student's files, which stay on disk until `read`."""

    student: str
    items: list[_Item] = field(default_factory=list)

    def read(self) -> tuple[list[File], list[str]]:
        """All the files, those inside the student's own zips included, and notes."""
        files, notes, room = list[File](), list[str](), LARGEST_SUBMISSION
        waiting = _by_importance([(item, 0) for item in self.items])
        for _ in range(MOST_FILES):
            if not waiting:
                return files, notes
            item, depth = waiting.pop()
            name = "/".join(item.parts)
            is_zip = name.lower().endswith(".zip")
            limit = min(room, LARGEST_SUBMISSION if is_zip else LARGEST_NOTEBOOK)
            try:
                data = _read(item, limit)
                room -= len(data)
                if not is_zip:
                    files.append(File(name, data, item.version))
                elif depth < 2:
                    members = _zip_items(zipfile.ZipFile(io.BytesIO(data)))
                    waiting += [
                        (_Item(item.parts + m.parts, m.size, m.open, item.version), depth + 1)
                        for m in members
                    ]
                    waiting = _by_importance(waiting)
            except _UNREADABLE as error:
                notes.append(f"{name} could not be read: {error}.")
        return files, [*notes, f"Only the first {MOST_FILES} files were read."]


def _by_importance(items: list[tuple[_Item, int]]) -> list[tuple[_Item, int]]:
    """The files, with those last that must not fall to a limit: notebooks, code, archives."""
    kinds = (NOTEBOOKS, ".py", ".zip")
    return sorted(
        (each for each in items if each[0].open),
        key=lambda each: ([each[0].parts[-1].lower().endswith(k) for k in kinds], -each[0].size),
    )


def find_submissions(path: Path, resources: ExitStack) -> list[Submission]:
    """One submission for each student. `resources` keeps an archive open meanwhile."""
    if path.is_dir():
        items = list(_folder_items(path))
    elif not path.exists():
        raise ValueError(f"{path} does not exist")
    else:
        try:
            items = list(_zip_items(resources.enter_context(zipfile.ZipFile(path))))
        except zipfile.BadZipFile:
            raise ValueError(f"{path} must be a folder or a zip archive, but is neither") from None
    groups = _by_student(items)
    inner, tops = items, {item.parts[0] for item in items}
    while len(tops) == 1 and not MOODLE.fullmatch(min(tops)):  # a download inside its own folder
        inner = [_Item(i.parts[1:], i.size, i.open) for i in inner if len(i.parts) > 1]
        tops = {item.parts[0] for item in inner}
        loose = [i for i in inner if i.open and len(i.parts) == 1 and i.parts[0].endswith(".ipynb")]
        nested = _by_student(inner)
        if any(user for _, user in nested) or (len(nested) > 1 and not loose):
            groups = nested
            break
    if not groups:
        raise ValueError(f"{path} holds no submissions: expected a folder for each student")
    namesakes = Counter(name for name, _ in groups)
    return [
        Submission(f"{name} ({user})" if namesakes[name] > 1 and user else name, members)
        for (name, user), members in sorted(
            groups.items(), key=lambda g: (g[0][0].casefold(), g[0])
        )
    ]


def _by_student(items: list[_Item]) -> dict[tuple[str, str], list[_Item]]:
    groups: dict[tuple[str, str], list[_Item]] = {}
    for item in items:
        top, below = item.parts[0], item.parts[1:]
        is_file, version = item.open is not None and not below, tuple[int, ...]()
        if match := MOODLE.fullmatch(top) or (CANVAS.fullmatch(top) if is_file else None):
            who, below = (match["name"], match["user"]), below or (match["rest"],)
            if match.re is CANVAS:
                again = re.search(r"-(\d+)\.\w+$", top)
                version = int(match["file"]), int(again[1]) if again else 0
        elif not is_file:
            who = top, ""
        elif top.lower().endswith((".ipynb", ".zip")):
            who, below = (PurePosixPath(top).stem, ""), (top,)
        else:
            continue
        groups.setdefault(who, []).append(_Item(below or (top,), item.size, item.open, version))
    return groups


def _tidy(name: str) -> str:
    return unicodedata.normalize("NFC", name.encode(errors="replace").decode())


def _folder_items(root: Path) -> Iterator[_Item]:
    """Symbolic links are not followed: one could point at another student's work."""
    count = 0
    for parent, folders, files in os.walk(root):
        folders[:] = sorted(name for name in folders if not is_clutter(name))
        for name in (*folders, *sorted(name for name in files if not is_clutter(name))):
            if (count := count + 1) > MOST_ENTRIES:
                raise ValueError(f"{root} holds more than {MOST_ENTRIES} files")
            path = Path(parent, name)
            parts = tuple(map(_tidy, path.relative_to(root).parts))
            if name in folders:
                yield _Item(parts)
            elif path.is_file() and not path.is_symlink():
                yield _Item(parts, path.stat().st_size, partial(_open, path))


def _zip_items(archive: zipfile.ZipFile) -> Iterator[_Item]:
    if len(archive.infolist()) > MOST_ENTRIES:
        raise ValueError(f"the archive holds more than {MOST_ENTRIES} files")
    for member in archive.infolist():
        name = member.filename
        if not member.flag_bits & 0x800:  # many programs write UTF-8 names without saying so
            with suppress(UnicodeError):
                name = name.encode("cp437").decode()
        parts = tuple(_tidy(p) for p in re.split(r"[/\\]", name) if p not in ("", ".", ".."))
        if parts and not any(map(is_clutter, parts)):
            opener = None if member.is_dir() else partial(archive.open, member)
            yield _Item(parts, member.file_size, opener)


def _read(item: _Item, limit: int) -> bytes:
    """The size that an archive declares is checked first, but not trusted."""
    if item.size <= limit and item.open:
        with item.open() as file:
            if len(data := file.read(item.size + 1)) <= limit:
                return data
    raise ValueError(
        f"it is too large (the limits are {LARGEST_NOTEBOOK >> 20} MB for a file and "
        f"{LARGEST_SUBMISSION >> 20} MB for a student)"
    )


def _open(path: Path) -> IO[bytes]:
    return path.open("rb")
