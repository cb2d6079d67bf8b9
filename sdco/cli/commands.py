"""What each subcommand does. Each imports what it needs, so that the others start quickly."""

import argparse
import signal

from sdco.cli.console import show
from sdco.course.lessons import (
    Course,
    Lesson,
    Week,
    course,
    included_course,
    lessons,
    select_lessons,
)
from sdco.workbook.folder import existing_folder, own_folder


def lab(options: argparse.Namespace) -> int:
    from sdco.workbook.handout import carry
    from sdco.workbook.lab import start_lab
    from sdco.workbook.release import release as write_notebooks
    from sdco.workbook.update import outdated

    folder = options.dir or own_folder()
    if course().source and folder.resolve() == course().folders[-1].resolve():
        return start_lab(folder, options.jupyter, is_students=False)  # to write lessons
    written = write_notebooks(folder, lessons())
    carry(folder, course())
    print(f"Your notebooks are in {folder} ({len(written)} new).")
    if old := outdated(folder, lessons()):
        print(
            f"{len(old)} of them have a new edition: `sdco release {folder} --update` merges it in."
        )
    return start_lab(folder, options.jupyter)


def release(options: argparse.Namespace) -> None:
    from sdco.workbook.handout import carry
    from sdco.workbook.release import release as write_notebooks
    from sdco.workbook.start_page import has_start_page, write_start_page
    from sdco.workbook.update import outdated, update_folder

    chosen = select_lessons(options.sessions)
    # `release . --update` is also typed in a project's notebook, and beside my-course.
    folder = existing_folder(options.dir) if options.update else options.dir
    written = write_notebooks(folder, chosen)
    if written or not options.update:
        print(f"Wrote {len(written)} notebooks to {folder}.")
    for page in carry(folder, course()):
        print(f"Wrote {page}.")
    if options.update:
        show("\n".join(update_folder(folder, chosen)))
    elif kept := len(chosen) - len(written):
        print(f"{kept} were there already, and were left as they are.")
        if old := len(outdated(folder, chosen)):
            print(
                f"{old} of those have a new edition; --update merges it in and keeps all answers."
            )
    if has_start_page(folder):
        write_start_page(folder)


def blank(options: argparse.Namespace) -> None:
    from sdco.workbook.release import blank_cells

    print(*(cell["source"].rstrip() for cell in blank_cells(options.exercise)), sep="\n\n")


def assemble(options: argparse.Namespace) -> None:
    from sdco.workbook.assembly import package

    folder = options.dir or existing_folder()
    package.assemble(folder)
    print(f"\nYour package is {folder / 'my_sdco'}.")


def check(options: argparse.Namespace) -> None:
    from sdco.workbook.score import score

    show(score(options.notebooks or [existing_folder()], _week(options)))


def hand_in(options: argparse.Namespace) -> None:
    from sdco.workbook import hand_in

    chosen = _chosen(options) if options.sessions or options.week else ()
    show(hand_in.hand_in(options.dir or existing_folder(), chosen, options.out, _week(options)))


def _week(options: argparse.Namespace) -> Week | None:
    return course().open_week(options.week) if options.week else None


def _chosen(options: argparse.Namespace) -> tuple[Lesson, ...]:
    week = _week(options)
    return course().lessons_of(week) if week else select_lessons(options.sessions)


def init(options: argparse.Namespace) -> None:
    _require_solutions("init", included_course())
    from sdco.classroom.starting import write_plan

    path = write_plan(options.dir, options.first_day)
    print(f"Wrote {path}. Edit it, and run `sdco plan` in its folder to see the weeks.")


def new_lesson(options: argparse.Namespace) -> None:
    _require_solutions("new-lesson", included_course())
    from sdco.classroom.starting import write_lesson

    notebook, *others = write_lesson(options.course, options.key)
    print(*(f"Wrote {path}" for path in (notebook, *others)), sep="\n")
    print(f"Open the lesson with `sdco lab {notebook.parent}`, and try it with `sdco plan`.")
    print(f'If {options.course} has weeks or a list of lessons, add "{options.key}" to those.')


def plan(options: argparse.Namespace) -> None:
    from sdco.classroom.starting import overview
    from sdco.workbook.trying import run_lessons

    print(*overview(course()), sep="\n")
    if own := ", ".join(each.path.name for each in run_lessons(course())):
        print(f"\nThe checks pass, and Run All reaches the end with and without answers, in {own}.")


def edition(options: argparse.Namespace) -> None:
    _require_solutions("edition")
    from sdco.publish.edition import write_edition

    wheel = write_edition(options.out)
    print(f"Wrote the students' edition, {_solutions()}, to {options.out}.")
    print(f"Hand out that folder, or {wheel.name} from it.")


def _solutions() -> str:
    """Which worked answers go out."""
    from sdco.course.checking.registry import exercises

    ids = [id for id, x in exercises().items() if x.is_own and not x.is_hidden]
    parts = [f"those up to week {max(course().solutions)}"] if course().solutions else []
    parts += [f"the worked code of {', '.join(ids)}"] * bool(ids)
    return "without solutions" + f" except {' and '.join(parts)}" * bool(parts)


def _require_solutions(command: str, chosen: Course | None = None) -> None:
    if (chosen or course()).is_for_students:
        raise ValueError(f"`{command}` needs the whole course, and this is the students' edition")


def grade(options: argparse.Namespace) -> int:
    _require_solutions("grade")
    from sdco.classroom import grade as grading
    from sdco.classroom.tables import code_page

    signal.signal(signal.SIGTERM, signal.default_int_handler)  # clear up as after Ctrl-C
    chosen, is_narrowed = _chosen(options), options.sessions or options.week
    chosen = tuple(each for each in chosen if is_narrowed or not each.is_optional)
    projects = [] if is_narrowed else [each for each in chosen if each.is_project]
    options.extra_credit = options.extra_credit and [*map(course().spelled, options.extra_credit)]
    options.encoding = options.encoding and code_page(options.encoding)
    names = ["seed", "late_penalty", "due", "extra_credit", "column", "encoding", "read_as"]
    names += ["show_rubric", "allow_unmarked"]
    request = grading.Request(
        options.submissions,
        options.out,
        [each for each in chosen if each not in projects],
        optional=projects,
        week=_week(options),
        terms={name: value for name in names if (value := getattr(options, name)) is not None},
        seconds=options.time_limit,
        jobs=options.jobs,
        gradebook=options.gradebook,
        replace=options.replace,
    )
    return 1 if grading.grade(request) else 0


def mark(options: argparse.Namespace) -> None:
    _require_solutions("mark")
    from sdco.classroom import server
    from sdco.classroom.marking import Desk

    signal.signal(signal.SIGTERM, signal.default_int_handler)
    desk = Desk(options.out, options.marker, options.only)
    server.mark(desk, options.port, not options.no_browser, options.hide_names)


def oral(options: argparse.Namespace) -> None:
    _require_solutions("oral")
    from sdco.classroom.oral.writing import write_orals

    signal.signal(signal.SIGTERM, signal.default_int_handler)
    print(*write_orals(options.out, options.seed, options.name), sep="\n")


def term(options: argparse.Namespace) -> None:
    _require_solutions("term")
    from sdco.classroom.tables import code_page
    from sdco.classroom.term.writing import Request, write_term

    encoding = options.encoding and code_page(options.encoding)
    given = options.roster, options.scores, options.gradebook, options.column, encoding
    request = Request(options.graded, options.out, *given, options.allow_unmarked)
    print(*write_term(request), sep="\n")


def exam(options: argparse.Namespace) -> None:
    _require_solutions("exam")
    from sdco.classroom.exam.choosing import Syllabus
    from sdco.classroom.exam.writing import Request, write_exam
    from sdco.classroom.tables import code_page

    syllabus = Syllabus(options.sessions, options.week, options.until_week, options.questions)
    who = options.roster, options.encoding and code_page(options.encoding), options.copies
    request = Request(options.out, *who, syllabus, options.minutes, options.seed, options.name)
    print(*write_exam(request), sep="\n")


def figures(options: argparse.Namespace) -> None:
    from sdco.publish.figures import course_plates, write_figures

    write_figures(options.out, chosen := course_plates())
    print(f"Wrote {len(chosen)} figures and animations; {options.out / 'README.md'} lists them.")


def slides(options: argparse.Namespace) -> None:
    _require_solutions("slides")
    from sdco.publish.slides import course_decks, write_slides

    for path in write_slides(options.out, options.decks or course_decks()):
        print(f"Wrote {path}")
    print("Open one in a browser. The arrow keys step, S shows the notes, and Ctrl+P makes a PDF.")


def site(options: argparse.Namespace) -> None:
    _require_solutions("site")
    from sdco.publish.site import write_site

    write_site(options.out, options.pyodide)
    print(f"Wrote the site, {_solutions()}, to {options.out}. Upload that folder to a web host.")
    print("To try it, run `python -m http.server --bind 127.0.0.1` in it, and open that address.")


def solve(options: argparse.Namespace) -> int:
    from sdco.cli.solve_file import solve_file

    names = "method", "direction", "tol", "max_iterations", "time_limit"
    given = {name: value for name in names if (value := getattr(options, name)) is not None}
    result = solve_file(options.file, options.json, options.save, options.plot, **given)
    if result.status == "time_limit" and options.time_limit is None:
        return 130  # it was Ctrl-C
    return 1 if result.status in ("stalled", "iteration_limit", "time_limit") else 0
