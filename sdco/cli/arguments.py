"""The subcommands' arguments and their help."""

import argparse
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from sdco import __version__
from sdco.cli import commands, courses, values
from sdco.course.lessons import Course
from sdco.workbook.manual import manual_folder

_Add = Callable[..., argparse.ArgumentParser]  # adds a subcommand


def parse(arguments: list[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        "sdco",
        description="A course on interior-point methods, and the solver that it builds.",
        epilog=f"The manual begins at {manual_folder() / 'studying.md'}",
        formatter_class=argparse.RawDescriptionHelpFormatter,  # which does not break the path
    )
    parser.add_argument("--version", action="version", version=f"sdco {__version__}")
    subparsers = parser.add_subparsers(required=True, metavar="COMMAND")
    for add in (_studying, _planning, _grading, _examining, _lecturing):
        add(partial(_command, subparsers))

    jupyter: list[str] = []
    if arguments[:1] == ["lab"] and not {"-h", "--help"} & set(arguments[1:2]):
        (only_course := argparse.ArgumentParser(add_help=False, allow_abbrev=False)).add_argument(
            "--course"
        )
        ours, rest = only_course.parse_known_args(arguments[1:])
        own = 1 if rest and not rest[0].startswith("-") else 0
        arguments, jupyter = ["lab", *rest[:own]], rest[own:]
        arguments += ["--course", ours.course] if ours.course else []
    return parser.parse_args(arguments, argparse.Namespace(jupyter=jupyter))


def _studying(command: _Add) -> None:
    text = "make or reopen your folder of notebooks, and start JupyterLab in it"
    sub = command(commands.lab, text, courses.of_student)
    sub.add_argument("dir", nargs="?", type=Path, metavar="DIR", help="default: ./my-course")
    sub.epilog = "Options after DIR go to JupyterLab, for example --no-browser or --port 8890."

    sub = command(commands.check, "show your score, as saved on disk", courses.of_student)
    text = "notebooks or folders (default: your folder)"
    sub.add_argument("notebooks", nargs="*", type=Path, metavar="NOTEBOOK", help=text)
    _week(sub)

    sub = command(commands.release, "write the student notebooks", courses.to_hand_out)
    sub.add_argument("dir", type=Path, metavar="DIR")
    _sessions(sub)
    text = "put back missing cells and merge in a new edition, keeping all your work and a backup"
    sub.add_argument("--update", action="store_true", help=text)

    text = "print the blank cell of an exercise, to begin it again"
    sub = command(commands.blank, text, courses.of_student)
    sub.add_argument("exercise", metavar="EXERCISE", help="such as 1.4 or 1.B")

    text = "gather your answers into a package of your own, DIR/my_sdco"
    sub = command(commands.assemble, text, courses.of_student)
    sub.add_argument("dir", nargs="?", type=Path, metavar="DIR", help="default: your folder")

    text = "check your work, and pack it for your instructor"
    sub = command(commands.hand_in, text, courses.of_student)
    sub.add_argument("dir", nargs="?", type=Path, metavar="DIR", help="default: your folder")
    _sessions_or_week(sub)
    sub.add_argument("--out", type=Path, metavar="FILE.zip", help="default: DIR/hand-in.zip")


def _planning(command: _Add) -> None:
    sub = command(commands.init, "write DIR/course.toml, with a plan of twelve weeks", None)
    sub.add_argument("dir", nargs="?", default=Path(), type=Path, metavar="DIR")
    text = "the date of the first class, such as 2027-02-01, from which the others follow"
    sub.add_argument("--first-day", type=values.day, metavar="DATE", help=text)

    sub = command(
        commands.new_lesson, "write a small lesson into lessons/, for you to change", None
    )
    sub.add_argument(
        "key", metavar="KEY", help="what its exercises' ids begin with, such as L or 6"
    )
    text = "the course that it is for (default: course.toml in this folder)"
    sub.add_argument("--course", type=Path, default=Path("course.toml"), metavar="FILE", help=text)

    command(commands.plan, "check course.toml and your lessons, and show the weeks", courses.tried)

    text = "write what students get: the course without its solutions"
    sub = command(commands.edition, text, courses.to_hand_out)
    text = "for run.py, the package and a wheel"
    sub.add_argument("--out", type=Path, required=True, metavar="DIR", help=text)


def _grading(command: _Add) -> None:
    sub = command(commands.grade, "grade a class", courses.tried)
    text = "a folder for each student, or a download from an LMS, zipped or not"
    sub.add_argument("submissions", type=Path, metavar="SUBMISSIONS", help=text)
    sub.add_argument("--out", type=Path, required=True, metavar="DIR", help="for grades and pages")
    _sessions_or_week(sub)
    sub.add_argument(
        "--seed", type=values.positive(int), help="default: the last run's, or a new one"
    )
    text = "processor time for one call of an answer (default: 10)"
    sub.add_argument(
        "--time-limit", type=values.positive(float), default=10.0, metavar="SECONDS", help=text
    )
    sub.add_argument(
        "--jobs", type=values.positive(int), help="students at a time (default: all cores)"
    )
    text = "go on although this drops earlier grades in DIR, of which a copy is kept"
    sub.add_argument("--replace", action="store_true", help=text)
    text = "export the totals that lack marks too, with those answers as 0"
    sub.add_argument("--allow-unmarked", action="store_true", help=text)
    kept = sub.add_argument_group("options that DIR remembers")
    text = "Canvas's gradebook or Moodle's grading worksheet, to fill in as DIR/gradebook.csv"
    kept.add_argument("--gradebook", type=Path, metavar="FILE.csv", help=text)
    kept.add_argument("--column", metavar="NAME", help="the gradebook's column, if it has several")
    text = "the part of their points that a late student loses"
    kept.add_argument("--late-penalty", type=values.percent, metavar="PERCENT", help=text)
    text = "for Blackboard and Brightspace, such as '2026-10-05 23:59'"
    kept.add_argument("--due", type=values.time, metavar="TIME", help=text)
    text = "sessions or exercises that add to the total but not to the maximum, such as P1 1.9"
    kept.add_argument("--extra-credit", nargs="*", metavar="ID", help=text)
    text = "whether feedback shows the rubric where points were lost (default: no)"
    kept.add_argument("--show-rubric", action=argparse.BooleanOptionalAction, help=text)
    text = "the code page of marks files that are not in Unicode, such as cp1251"
    kept.add_argument("--encoding", metavar="NAME", help=text)
    text = "where that is in doubt: each entry of SUBMISSIONS is a student, or some are not"
    kept.add_argument("--read-as", choices=("students", "groups"), help=text)

    sub = command(
        commands.mark, "mark the written answers in the browser", courses.of_graded_folder
    )
    sub.add_argument("out", type=Path, metavar="OUT", help="the --out of `sdco grade`")
    text = "your name, which the other markers see (default: your user name)"
    sub.add_argument("--as", dest="marker", metavar="NAME", help=text)
    text = "only these written exercises, such as 1.A 1.B"
    sub.add_argument("--only", nargs="+", default=[], metavar="ID", help=text)
    sub.add_argument("--hide-names", action="store_true", help="begin with the names hidden")
    sub.add_argument("--port", type=int, default=0, help="default: your last one, or any free one")
    sub.add_argument("--no-browser", action="store_true", help="only print the address")

    text = "write a sheet for a five-minute oral on each student's own code"
    sub = command(commands.oral, text, courses.of_graded_folder)
    sub.add_argument("out", type=Path, metavar="OUT", help="the --out of `sdco grade`")
    text = "for other sheets, as at a second sitting (default: the seed of the grading)"
    sub.add_argument("--seed", type=values.positive(int), help=text)
    text = "the column of the final grade that the marks are for (default: Oral)"
    sub.add_argument("--name", default="Oral", metavar="NAME", help=text)

    sub = command(commands.term, "join graded weeks into a final grade")
    text = "the folders of `sdco grade`; of two for one week, a student's last counts"
    sub.add_argument("graded", nargs="+", type=Path, metavar="OUT", help=text)
    sub.add_argument(
        "--out", type=Path, required=True, metavar="DIR", help="for the table and page"
    )
    text = "the enrolled students, as a CSV file with their names or ids"
    sub.add_argument("--roster", type=Path, metavar="FILE", help=text)
    text = (
        "CSV files with further points, such as an exam's, or with a week's that you set yourself"
    )
    sub.add_argument("--scores", nargs="+", default=[], type=Path, metavar="FILE", help=text)
    text = "count answers without a mark as 0, instead of leaving the total blank"
    sub.add_argument("--allow-unmarked", action="store_true", help=text)
    text = "Canvas's gradebook or Moodle's grading worksheet, to fill in as DIR/gradebook.csv"
    sub.add_argument("--gradebook", type=Path, metavar="FILE.csv", help=text)
    sub.add_argument("--column", default="", metavar="NAME", help="the gradebook's column")
    text = "the code page of tables that are not in Unicode, such as cp1251"
    sub.add_argument("--encoding", default="", metavar="NAME", help=text)


def _examining(command: _Add) -> None:
    sub = command(commands.exam, "write a different exam paper for each student, with its key")
    text = "for the papers, the keys and the marks sheet"
    sub.add_argument("--out", type=Path, required=True, metavar="DIR", help=text)
    who = sub.add_mutually_exclusive_group(required=True)
    text = "the students, as a CSV file with their names or ids"
    who.add_argument("--roster", type=Path, metavar="FILE", help=text)
    who.add_argument("--copies", type=values.positive(int), metavar="N", help="without names")
    text = "the code page of a roster that is not in Unicode, such as cp1251"
    sub.add_argument("--encoding", default="", metavar="NAME", help=text)
    kept = sub.add_argument_group("options that DIR remembers")
    _sessions(what := kept.add_mutually_exclusive_group())
    text = "on this week's lessons, as far as they have come"
    what.add_argument("--week", type=values.positive(int), metavar="N", help=text)
    text = "on all the weeks up to this one"
    what.add_argument("--until-week", type=values.positive(int), metavar="N", help=text)
    text = "just these kinds of question, such as 1.dualize 2.proximity"
    what.add_argument("--questions", nargs="+", default=[], metavar="ID", help=text)
    text = "the time allowed (default: 60, or what the questions take)"
    kept.add_argument("--minutes", type=values.positive(int), metavar="M", help=text)
    text = "a secret word from which all the papers follow (default: a new one, kept with the keys)"
    kept.add_argument("--seed", metavar="S", help=text)
    text = "the papers' title, and the column of the final grade (default: Exam)"
    kept.add_argument("--name", metavar="NAME", help=text)


def _lecturing(command: _Add) -> None:
    sub = command(commands.figures, "write the lecture figures and animations")
    sub.add_argument("--out", type=Path, default=Path("figures"), metavar="DIR")

    sub = command(commands.slides, "write a deck for each session, as a page that needs no network")
    text = "decks in Markdown (default: the course's, in sessions/slides)"
    sub.add_argument("decks", nargs="*", type=Path, metavar="DECK.md", help=text)
    sub.add_argument("--out", type=Path, required=True, metavar="DIR")

    text = "write the course as a static site, with a lab for the browser"
    sub = command(commands.site, text, courses.to_hand_out)
    sub.add_argument("--out", type=Path, required=True, metavar="DIR")
    text = "an unpacked distribution of Pyodide to copy, so that the site needs no other host"
    sub.add_argument("--pyodide", type=Path, metavar="FOLDER", help=text)

    sub = command(commands.solve, "solve a problem file", None)
    sub.add_argument("file", type=Path, metavar="FILE", help="SDPA (.dat-s, .gz) or SeDuMi (.mat)")
    sub.add_argument("--json", action="store_true", help="print only the outcome, as JSON")
    sub.add_argument("--save", type=Path, metavar="FILE", help="write x, y and s to .npz or .mat")
    sub.add_argument("--plot", type=Path, metavar="FILE", help="draw the run: .png, .pdf or .svg")
    sub.add_argument("--method", choices=("ipc", "big-m"))
    sub.add_argument("--direction", choices=("auto", "nt", "hkm"))
    sub.add_argument("--tol", type=float, help="default: 1e-8")
    sub.add_argument("--max-iterations", type=int, metavar="N")
    sub.add_argument("--time-limit", type=float, metavar="SECONDS")


def _command(
    subparsers: Any,
    run: Callable[..., int | None],
    summary: str,
    find_course: Callable[[argparse.Namespace], Course] | None = courses.of_instructor,
) -> argparse.ArgumentParser:
    sub = subparsers.add_parser(run.__name__.replace("_", "-"), help=summary, description=summary)
    sub.set_defaults(run=run, find_course=find_course)
    if find_course:
        text = "the instructor's course (default: course.toml in this folder, if there is one)"
        sub.add_argument("--course", type=Path, metavar="FILE", help=text)
    if find_course is courses.to_hand_out:
        text = "only the lessons that have begun by this week"
        sub.add_argument("--until-week", type=values.positive(int), metavar="N", help=text)
        text = "with the worked answers of the weeks up to this one"
        sub.add_argument(
            "--solutions-until-week", type=values.positive(int), metavar="N", help=text
        )
    return sub


def _sessions(sub: Any) -> None:
    text = "only these, such as 1 2 P1"
    sub.add_argument("--sessions", nargs="+", default=[], metavar="N", help=text)


def _week(sub: Any) -> None:
    text = "only the exercises of this week"
    sub.add_argument("--week", type=values.positive(int), metavar="N", help=text)


def _sessions_or_week(sub: argparse.ArgumentParser) -> None:
    _sessions(either := sub.add_mutually_exclusive_group())
    _week(either)
