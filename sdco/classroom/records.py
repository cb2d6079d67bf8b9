"""What `sdco grade` keeps in its folder for the next run, and for `sdco mark`."""

import hashlib
import json
import re
import secrets
import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from sdco.classroom.submission import Submission
from sdco.course.lessons import Course, Task, included_course, read_course
from sdco.course.outline import packed
from sdco.workbook.report import Report
from sdco.workbook.written import Piece

FORMAT = 3  # of the graded folder; see docs/changing.md
COURSE = "course"  # the folder with the instructor's course, as it was graded
ORALS = "oral"  # the folder with the sheets of `sdco oral`, and the tables for their marks
UNFINISHED = "unfinished"  # a file that is there while reports may be newer than class.json


@dataclass(frozen=True)
class Terms:
    """The options that hold until they are given anew. `column` is that of the kept gradebook.

    Each run of `sdco grade` gives `allow_unmarked` anew, and `sdco mark` follows the last.
    """

    seed: int = 0
    late_penalty: float = 0.0
    due: str = ""
    extra_credit: Sequence[str] = ()
    column: str = ""
    encoding: str = ""
    read_as: str = ""
    show_rubric: bool = False
    allow_unmarked: bool = False
    is_due_by_week: bool = False  # so `due` follows course.toml


@dataclass(frozen=True)
class Student:
    """`late` has the lessons that the LMS calls late, `times` when each came in, and `begun` those
    with an answer. `lms_name` is the name in the download, and `feedback` that of the page for it.

    By exercise, `answers` has the fingerprint of the answer, which is empty for a blank one, and
    `unplaced` those of the unplaced work that may belong to it. `old_fingerprints` is for marks of
    format 2: see upgrade.py.
    """

    name: str
    system: str = ""
    id: str = ""
    feedback: str = ""
    version: Sequence[int] = ()
    late: Sequence[str] = ()
    times: dict[str, str] = field(default_factory=dict)
    answers: dict[str, str] = field(default_factory=dict)
    begun: Sequence[str] = ()
    failed: bool = False
    lms_name: str = ""
    unplaced: dict[str, list[str]] = field(default_factory=dict)
    old_fingerprints: dict[str, tuple[str, list[str]]] | None = None

    @property
    def plain_name(self) -> str:
        """As the LMS has it, without the id that tells namesakes apart."""
        return self.lms_name or self.name.removesuffix(f" ({self.id})")

    def has_work_for(self, id: str) -> bool:
        return bool(self.answers.get(id) or self.unplaced.get(id))


@dataclass(frozen=True)
class Roster:
    """The last run. `names` has the name of everybody who was ever in it, by their key.

    If it was for a `week`, only that week's exercises count.
    """

    lessons: Sequence[str] = ()
    students: Sequence[Student] = ()
    names: dict[str, str] = field(default_factory=dict)
    warnings: Sequence[str] = ()
    is_old: bool = False  # the fingerprints are those of format 2
    week: int = 0

    def named(self, submissions: Sequence[Submission]) -> dict[str, str]:
        """`names`, with the newcomers. A name never changes hands, so a namesake gets their id."""
        names, taken = dict(self.names), set(self.names.values())
        counts = Counter(each.name for each in submissions)
        for each in sorted(submissions, key=lambda each: bool(each.id)):
            if each.key not in names:
                shared = each.name in taken or (each.id and counts[each.name] > 1)
                names[each.key] = f"{each.name} ({each.id or 'no id'})" if shared else each.name
                taken.add(names[each.key])
        return names


def other_names(names: dict[str, str]) -> dict[str, list[str]]:
    """What else a marks file may call each student: the name with or without its id."""
    found = {}
    for key, name in names.items():
        id = key.partition(":")[2]
        found[name] = [plain := name.removesuffix(f" ({id})"), f"{plain} ({id})"]
    return found


def read_terms(folder: Path) -> Terms:
    with suppress(OSError, ValueError, TypeError):
        stored = dict(json.loads((folder / "grading.json").read_bytes()))
        if stored.pop("format", 1) > FORMAT:
            raise RuntimeError(f"{folder} was graded by a newer release of sdco")
        return Terms(**stored)
    return Terms()


def read_roster(folder: Path) -> Roster:
    if not (path := folder / "class.json").exists():
        return Roster()
    try:
        if (stored := json.loads(path.read_bytes()))["format"] > FORMAT:
            raise RuntimeError(f"{folder} was graded by a newer release of sdco")
        students = [Student(**each) for each in stored["students"]]
        is_old = stored["format"] < FORMAT
        rest = stored["names"], stored["warnings"], is_old, stored.get("week", 0)
        return Roster(stored["lessons"], students, *rest)
    except (ValueError, KeyError, TypeError):
        raise ValueError(f"{path} is damaged; move it away, and run `sdco grade` again") from None


def course_of(folder: Path) -> Course:
    """The course that a folder was graded with."""
    path = folder / COURSE / packed.NAME
    return read_course(path) if path.exists() else included_course()


def keep_course(folder: Path, course: Course) -> None:
    if course.source:
        packed.write_packed(folder / COURSE, packed.packed(course))


def save(folder: Path, record: Terms | Roster) -> None:
    path = folder / ("grading.json" if isinstance(record, Terms) else "class.json")
    write_json(path, {"format": FORMAT, **asdict(record)})


def write_json(path: Path, data: dict[str, Any]) -> None:
    write_whole(path, f"{json.dumps(data)}\n".encode())


def write_whole(path: Path, data: bytes) -> None:
    with whole_file(path) as draft:
        draft.write_bytes(data)


@contextmanager
def whole_file(path: Path) -> Iterator[Path]:
    """A draft that takes the file's place once it is complete. Two markers may do so at once."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{secrets.token_hex(8)}.tmp")
    try:
        yield draft
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def report_path(folder: Path, student: str) -> Path:
    return (folder / "records" / page_name(student)).with_suffix(".json")


def oral_tables(folder: Path) -> list[Path]:
    return sorted((folder / ORALS).glob("scores*.csv"), key=lambda x: (len(x.name), x.name))


def page_name(student: str) -> str:
    """A file name that is safe everywhere, and distinct even where case is ignored."""
    plain = unicodedata.normalize("NFKD", student).encode("ascii", "ignore").decode()
    digest = hashlib.sha256(student.encode()).hexdigest()[:6]
    return f"{re.sub(r'[^A-Za-z0-9]+', '_', plain).strip('_')[:60] or 'student'}-{digest}.html"


def load_report(folder: Path, student: str) -> Report:
    path = report_path(folder, student)
    try:
        return Report.from_json(json.loads(path.read_bytes()))
    except (FileNotFoundError, ValueError, KeyError, TypeError):
        raise ValueError(f"{path} is lost or damaged; run `sdco grade` again") from None


def showing(student: Student, report: Report, tasks: Sequence[Task]) -> Student:
    """The student, with the fingerprints of what this report shows for these exercises."""
    answers, unplaced = dict(student.answers), dict(student.unplaced)
    for task in tasks:
        entry = report.entry(task.id)
        text = entry.answer.split() if task.written else entry.answer
        answers[task.id] = digest([text, sorted(entry.files)]) if text or entry.files else ""
        unplaced[task.id] = [piece_fingerprint(piece) for piece in report.candidates(task)]
    return replace(student, answers=answers, unplaced={k: v for k, v in unplaced.items() if v})


def piece_fingerprint(piece: Piece) -> str:
    return digest([piece.text.split(), sorted(piece.files)])


def digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value).encode()).hexdigest()[:16]
