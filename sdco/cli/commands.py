"""What each subcommand does. Each imports what it needs, so that the others start quickly."""

import argparse
import signal

from sdco.course.lessons import lessons, select_lessons
from sdco.workbook.folder import existing_folder, own_folder


def lab(options: argparse.Namespace) -> int:
    from sdco.workbook.lab import start_lab
    from sdco.workbook.release import release as write_notebooks
    from sdco.workbook.update import outdated

    folder = options.dir or own_folder()
    written = write_notebooks(folder, lessons())
    print(f"Your notebooks are in {folder} ({len(written)} new).")
    if old := outdated(folder, lessons()):
        print(
            f"{len(old)} of them have a new edition: `sdco release {folder} --update` merges it in."
        )
    return start_lab(folder, options.jupyter)


def release(options: argparse.Namespace) -> None:
    from sdco.workbook.release import release as write_notebooks
    from sdco.workbook.update import outdated, update

    chosen = select_lessons(options.sessions)
    written = write_notebooks(options.dir, chosen)
    print(f"Wrote {len(written)} notebooks to {options.dir}.")
    old = outdated(options.dir, chosen)
    for lesson in old if options.update else ():
        print(f"Updated {lesson.path}; the one before is {update(options.dir, lesson)}.")
    if kept := len(chosen) - len(written) - len(old) * options.update:
        print(f"{kept} were there already, and were left as they are.")
    if old and not options.update:
        print(
            f"{len(old)} of those have a new edition; --update merges it in and keeps all answers."
        )


def assemble(options: argparse.Namespace) -> None:
    from sdco.workbook.assembly import package

    folder = options.dir or existing_folder()
    package.assemble(folder)
    print(f"\nYour package is {folder / 'my_sdco'}.")


def check(options: argparse.Namespace) -> None:
    from sdco.workbook.score import score

    print(score(options.notebooks or [existing_folder()]))


def hand_in(options: argparse.Namespace) -> None:
    from sdco.workbook import hand_in

    chosen = select_lessons(options.sessions) if options.sessions else ()
    print(hand_in.hand_in(options.dir or existing_folder(), chosen, options.out))


def grade(options: argparse.Namespace) -> int:
    from sdco.classroom.grade import grade as grade_class

    signal.signal(signal.SIGTERM, signal.default_int_handler)  # clear up as after Ctrl-C
    chosen = select_lessons(options.sessions)
    projects = [] if options.sessions else [each for each in chosen if each.is_project]
    failures = grade_class(
        options.submissions,
        options.out,
        [each for each in chosen if each not in projects],
        optional=projects,
        seed=options.seed,
        seconds=options.time_limit,
        jobs=options.jobs,
    )
    return 1 if failures else 0


def figures(options: argparse.Namespace) -> None:
    from sdco.publish.figures import plates, write_figures

    write_figures(options.out, plates())
    print(f"Wrote {len(plates())} figures and animations; {options.out / 'README.md'} lists them.")


def solve(options: argparse.Namespace) -> int:
    from sdco.cli.solve_file import solve_file

    names = "method", "direction", "tol", "max_iterations", "time_limit"
    given = {name: value for name in names if (value := getattr(options, name)) is not None}
    result = solve_file(options.file, options.json, options.save, options.plot, **given)
    if result.status == "time_limit" and options.time_limit is None:
        return 130  # it was Ctrl-C
    return 1 if result.status in ("stalled", "iteration_limit", "time_limit") else 0
