"""Write an exam's folder: the papers, the keys and the marks sheet."""

import html
import re
import secrets
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from random import Random

from markupsafe import Markup

from sdco.classroom.exam.choosing import Syllabus, candidates, choose
from sdco.classroom.exam.marks_sheet import rows_of, write_marks_sheet
from sdco.classroom.exam.record import (
    KEYS,
    RECORD,
    Exam,
    Paper,
    derived,
    fingerprint,
    load_exam,
    save_exam,
)
from sdco.classroom.pages import render, write_page
from sdco.classroom.records import page_name
from sdco.classroom.tables import letters_of, loosely
from sdco.classroom.term.lists import read_list
from sdco.classroom.term.people import Identity, People
from sdco.classroom.typeset import typeset
from sdco.classroom.wording import counted, listed
from sdco.course.lessons import course
from sdco.course.questions.question import Question

MINUTES = 60  # by default
MOST_PAPERS = 1000
SHORTEST_SECRET = 16  # characters of a seed; for a shorter one there is a warning
PAPERS = "papers"
# A template, the folder of its page for each student, and the one page that has them all.
_PAGES = ("exam/paper", PAPERS, "papers.html"), ("exam/key", KEYS, f"{KEYS}/all.html")


@dataclass(frozen=True)
class Request:
    out: Path
    roster: Path | None
    encoding: str
    copies: int | None
    syllabus: Syllabus
    minutes: int | None
    seed: str | None
    name: str | None


@dataclass(frozen=True)
class Booklet:
    """What is printed for one student."""

    paper: Paper
    code: str
    questions: Sequence[Question]


def write_exam(request: Request) -> list[str]:
    """Write everything, and return what to tell the instructor. A rerun only adds papers."""
    out, exam = request.out, _exam_for(request)
    earlier, old = rows_of(exam), len(exam.papers)
    notes = _add_copies(exam, request.copies) if request.copies else _add_students(exam, request)
    booklets = [_booklet(exam, paper, out) for paper in exam.papers]
    context = {"exam": exam, "course": course(), "markdown": _markdown, "files": None}
    for template, _, _ in _PAGES:  # a faulty formula stops us here, before anything is written
        render(template, booklets=booklets[:1], **context)
    save_exam(out, exam)
    for template, folder, together in _PAGES:
        for each in booklets:
            write_page(template, out / folder / each.paper.file, booklets=[each], **context)
        write_page(template, out / together, booklets=booklets, **context)
    if old and (new := exam.papers[old:]):
        notes.append(f"New in {out / PAPERS}: {', '.join(paper.file for paper in new)}.")
    return [
        f"{counted(len(booklets), 'paper')} of {exam.points} points, for {exam.minutes} minutes, "
        f"with the questions {', '.join(exam.questions)}.",
        *notes,
        *_warnings(exam, booklets),
        f"Print {out / 'papers.html'}, which has all of {out / PAPERS}.",
        f"Keep {out / KEYS} from the students: it has the keys, and the seed in {RECORD.name}.",
        write_marks_sheet(out, exam, earlier),
    ]


def _exam_for(request: Request) -> Exam:
    """The folder's exam, if the request does not contradict it; in an empty folder, a new one."""
    out, known = request.out, load_exam(request.out)
    if not known and any((out / name).exists() for name in (PAPERS, KEYS, "marks.csv")):
        raise ValueError(
            f"{out} has papers, keys or marks, but no {RECORD.as_posix()}; put that back, or give "
            "this exam a folder of its own with --out"
        )
    if request.seed is not None and not request.seed.strip():
        raise ValueError("--seed is empty; leave it out to get a new one")
    seed = request.seed or (known.seed if known else secrets.token_hex(16))
    name = " ".join((request.name or (known.name if known else "Exam")).split())
    if not letters_of(name):
        raise ValueError(f"--name needs a letter or a digit, got {request.name!r}")
    if known and not request.syllabus.is_given:
        minutes, ids = request.minutes or known.minutes, known.questions
    else:
        among = candidates(request.syllabus)
        total, is_all = sum(kind.minutes for kind in among), bool(request.syllabus.questions)
        minutes = request.minutes or (
            known.minutes if known else total if is_all else min(total, MINUTES)
        )
        chosen = among if is_all else choose(among, minutes, Random(derived(seed, "questions")))
        ids = [kind.id for kind in chosen]
    exam = Exam(seed, name, minutes, ids, known.papers if known else [])
    if known and exam != known:
        differing = [what for what, value in vars(exam).items() if value != vars(known)[what]]
        raise ValueError(
            f"{out} holds an exam that differs in its {' and '.join(differing)}, and its keys "
            "would be lost. Choose another --out, or delete the folder if it was never used"
        )
    return exam


def _add_copies(exam: Exam, count: int) -> list[str]:
    _require_few(count)
    have = {paper.owner for paper in exam.papers}
    wanted = [Paper(f"Copy {k}", f"copy-{k:03}.html") for k in range(1, count + 1)]
    exam.papers += [paper for paper in wanted if paper.owner not in have]
    return []


def _add_students(exam: Exam, request: Request) -> list[str]:
    """Whoever has a paper keeps it, under their name as it is now. Returns the warnings."""
    assert request.roster
    named = [paper for paper in exam.papers if paper.name or paper.ids]
    lines, notes = read_list(request.roster, request.encoding, [paper.name for paper in named])
    _require_few(len(lines))
    owners: dict[str, str] = {}
    for line in lines:
        owner = loosely(next(iter(line.identity.ids), line.identity.name))
        if (first := owners.setdefault(owner, line.where)) != line.where:
            raise ValueError(
                f"{line.where}: {line.identity.name} is also in {first}; give each an id"
            )
    people = People()
    papers = dict(zip(people.meet([Identity(x.name, x.ids) for x in named], str(RECORD)), named))
    found = people.find([line.identity for line in lines], str(request.roster))
    for line, owner, person in zip(lines, owners, found):
        paper = papers[person] if person else Paper(owner, "")
        paper.name, paper.ids = line.identity.name, [*line.identity.ids]
        paper.file = paper.file or page_name(" ".join([paper.name, *paper.ids[:1]]).strip())
        exam.papers += [] if person else [paper]
    return notes


def _require_few(count: int) -> None:
    if count > MOST_PAPERS:
        raise ValueError(f"an exam may have at most {MOST_PAPERS} papers, got {count}")


def _booklet(exam: Exam, paper: Paper, out: Path) -> Booklet:
    questions = exam.questions_of(paper)
    if paper.fingerprint not in ("", now := fingerprint(questions)):
        raise ValueError(
            f"the questions have changed since {out} was written, so new keys would not fit its "
            "papers. Print from the files that are there, and write more with another --out"
        )
    paper.fingerprint = now
    return Booklet(paper, exam.code(paper.owner), questions)


def _warnings(exam: Exam, booklets: Sequence[Booklet]) -> Iterator[str]:
    if len(exam.seed) < SHORTEST_SECRET:
        yield (
            "WARNING: a student could guess this seed, and print the keys. For a real exam, leave "
            "--seed out."
        )
    if abs(exam.points - exam.minutes) > exam.minutes / 10:
        yield f"The questions take about {exam.points} minutes, and {exam.minutes} are allowed."
    answers = [tuple(each.answers for each in booklet.questions) for booklet in booklets]
    for shared in (each for each, times in Counter(answers).items() if times > 1):
        names = [x.paper.label for x, own in zip(booklets, answers) if own == shared]
        yield f"These have the same answers, so seat them apart: {listed(names)}."
    columns = [column.name for column in course().columns]
    if course().source and letters_of(exam.name) not in map(letters_of, columns):
        yield f"course.toml has no [[column]] named {exam.name}, so its weight in the term is 1."


@cache
def _markdown(text: str) -> Markup:
    """As HTML, with each formula's punctuation kept on its line. Papers share most paragraphs."""
    if faulty := re.search(
        r'class="faulty" title="(.*?)">(.*?)</code>', page := typeset(text), re.S
    ):
        reason, formula = map(html.unescape, faulty.groups())
        raise ValueError(f"a question's formula {formula} cannot be typeset: {reason}")
    return Markup(re.sub(r"</svg></span>([.,:;?]+)", r"</svg>\1</span>", page))
