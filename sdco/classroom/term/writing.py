"""Write term.csv, its page, and the LMS's gradebook."""

import base64
import io
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean

from sdco.classroom.gradebook import Export
from sdco.classroom.pages import write_page
from sdco.classroom.records import Student, course_of, oral_tables, whole_file, write_whole
from sdco.classroom.tables import write_csv
from sdco.classroom.term.joining import ABSENT, EXCUSED, Part, Term, identity_of
from sdco.classroom.term.lists import read_list
from sdco.classroom.term.people import Person
from sdco.classroom.uploads import GRADES
from sdco.classroom.wording import counted, listed
from sdco.course.lessons import course
from sdco.views.style import AMBER, PRIMAL, Picture, styled

BEHIND, RECENT = 50, 2  # percent of the points, over so many of the last weeks


@dataclass(frozen=True)
class Request:
    graded: Sequence[Path]
    out: Path
    roster: Path | None
    scores: Sequence[Path]
    gradebook: Path | None
    column: str
    encoding: str
    allow_unmarked: bool


def write_term(request: Request) -> list[str]:
    """Write everything, and return what to tell the instructor."""
    out, table = request.out, request.out / "term.csv"
    _require_free(request)
    export = Export(request.gradebook, request.column) if request.gradebook else None
    term = _joined(request)
    upload, steps = _upload(term, export, out) if export else (b"", [])
    with whole_file(table) as draft:
        write_csv(draft, _rows(term))
    if export:
        write_whole(out / "gradebook.csv", upload)
    else:
        (out / "gradebook.csv").unlink(missing_ok=True)  # it would have the earlier totals
    weeks = [part for part in term.parts if part.tasks]
    behind = [each for each in term.people.all if _is_behind(term, each, weeks)]
    context = {"plot": _plot(weeks), "behind": behind, "recent": weeks[-RECENT:], "steps": steps}
    write_page("term", out / "index.html", files=None, term=term, limit=BEHIND, **context)
    weights = ", ".join(f"{part.name} ({part.weight:g})" for part in term.parts)
    return [
        f"{counted(len(term.people.all), 'student')}. Totals are in percent, weighted: {weights}.",
        *term.notes,
        f"Open {out / 'index.html'}; the points are in {table}.",
        *steps,
    ]


def _require_free(request: Request) -> None:
    out, given = request.out, (request.roster, request.gradebook, *request.scores)
    if (out / "index.html").exists() and not (out / "term.csv").exists():
        raise ValueError(f"{out} holds other pages; give the term a folder of its own with --out")
    written = [(out / name).resolve() for name in ("term.csv", "gradebook.csv")]
    if replaced := [path for path in given if path and path.resolve() in written]:
        raise ValueError(f"{replaced[0]} would be written over; give your file another name")


def _joined(request: Request) -> Term:
    """The weights are those of course.toml, or without one those that the last week had."""
    planned = course() if course().source else course_of(request.graded[-1])
    term, enrolled = Term(planned, request.allow_unmarked), []
    if request.roster:
        lines, term.notes = read_list(request.roster, request.encoding, ())
        enrolled = term.people.meet([line.identity for line in lines], str(request.roster))
    for folder in request.graded:
        term.add_folder(folder)
    for path in request.scores:
        lines, warnings = read_list(path, request.encoding, [x.name for x in term.people.all])
        term.notes += warnings
        term.add_scores(path, lines)
    given = {path.resolve() for path in request.scores}
    tables = (path for folder in request.graded for path in oral_tables(folder))
    if lacking := [str(path) for path in tables if path.resolve() not in given]:
        term.notes.append(f"Orals that count only if --scores names them: {listed(lacking)}.")
    term.notes += _doubts(term, enrolled)
    return term


def _doubts(term: Term, enrolled: Sequence[Person]) -> Iterator[str]:
    people, weeks = term.people.all, [part for part in term.parts if part.tasks]
    idle = [x for x in people if all(x not in part.results for part in weeks)]
    groups = {
        "NOT on the roster, and listed all the same": [x for x in people if x not in enrolled]
        * bool(enrolled),
        "In none of the graded folders, at least under this name or id": idle,
        "NO TOTAL until their answers are graded, marked or settled": [
            x for x in people if term.total(x) is None
        ],
    }
    for part in term.parts:
        absent = [x for x in people if part.of(x) is ABSENT and x not in idle]
        groups[f"Absent in {part.name}, so 0"] = absent
    yield from (f"{why}: {listed([x.name for x in who])}." for why, who in groups.items() if who)
    names = {part.name for part in term.parts}
    expected = [week.name for week in term.course.weeks if week.exercises]
    expected += [column.name for column in term.course.columns]
    if lacking := [name for name in expected if name not in names]:
        yield f"Not given, and so not in the total: {', '.join(lacking)}."


def _rows(term: Term) -> Iterator[list[object]]:
    yield ["student", "id", *(f"{x.name} (of {x.most:g})" for x in term.parts), "total"]
    for person in term.people.all:
        results = (part.of(person) for part in term.parts)
        cells = ["excused" if each is EXCUSED else each.points for each in results]
        yield [
            person.name,
            person.id,
            *("" if x is None else x for x in (*cells, term.total(person))),
        ]


def _upload(term: Term, export: Export, out: Path) -> tuple[bytes, list[str]]:
    identities = [identity_of(export, id) for id in export.rows]
    rows = dict(zip(term.people.find(identities, str(export.path)), zip(export.rows, identities)))
    students, totals = [], dict[str, float]()
    for person in term.people.all:
        id, identity = rows.get(person, ("", None))
        label = f"{person.name} ({person.id or id})" if person.id or id else person.name
        name = identity.name if identity else person.name
        students.append(Student(label, export.system, id, lms_name=name))
        totals |= {} if (total := term.total(person)) is None else {label: total}
    export.require(students)
    data, notes = export.filled(students, totals, 100)
    return data, [*notes, GRADES[export.system].format(out / "gradebook.csv")]


def _is_behind(term: Term, person: Person, weeks: Sequence[Part]) -> bool:
    known = [part for part in weeks if part.of(person).points is not None][-RECENT:]
    shares = [100 * (part.of(person).points or 0) / part.most for part in known]
    return weeks[-1].of(person) is ABSENT or bool(shares and fmean(shares) < BEHIND)


def mean_shares(week: Part) -> dict[str, float]:
    """By exercise, over all who handed in. A blank answer is 0, and an unmarked one is left out."""
    found = {}
    for task in (task for task in week.tasks if task.points):
        given = (each.by_exercise.get(task.id) for each in week.results.values())
        if points := [each for each in given if each is not None]:
            found[task.id] = fmean(points) / task.points
    return found


def _plot(weeks: Sequence[Part]) -> str:
    """The address of a picture with a panel for each week."""
    across = min(3, len(weeks))
    down = -(-len(weeks) // across)
    with styled(), io.BytesIO() as buffer:
        figure = Picture((max(7, 5 * across), 3 * down + 0.4))
        for k, week in enumerate(weeks, 1):
            ax, shares = figure.add_subplot(down, across, k), mean_shares(week)
            written = {task.id for task in week.tasks if task.written}
            colours = [AMBER if id in written else PRIMAL for id in shares]
            bars = ax.bar([*shares], [100 * each for each in shares.values()], color=colours)
            ax.bar_label(bars, fmt="%.0f", fontsize=10)
            ax.set(ylim=(0, 112), yticks=[0, 50, 100], ylabel="% of the points")
            ax.set_title(week.name, parse_math=False)
            ax.tick_params("x", labelsize=10, rotation=90 * (len(shares) > 10))
        figure.savefig(buffer, format="png", dpi=110)
        return f"data:image/png;base64,{base64.b64encode(buffer.getvalue()).decode()}"
