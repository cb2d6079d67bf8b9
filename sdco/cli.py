"""The `sdco` command. Each subcommand imports what it needs, so that the others start quickly."""

import argparse
import signal
import sys
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path

from sdco.console import prepare_streams
from sdco.course.notebooks import lessons, select_lessons


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a subcommand. Bad input is one line on standard error, and the exit status 2."""
    options = _parse(list(sys.argv[1:] if arguments is None else arguments))
    prepare_streams()
    warnings.formatwarning = lambda message, *_, **__: f"sdco: warning: {message}\n"
    try:
        return options.run(options) or 0
    except PermissionError as error:  # on Windows, a spreadsheet locks the file that it shows
        print(
            f"sdco: cannot use {error.filename2 or error.filename}: it is open in another program, "
            "such as a spreadsheet, or is protected. Close it, and run this command again.",
            file=sys.stderr,
        )
        return 2
    except (ValueError, OSError, RuntimeError) as error:
        print(f"sdco: {' '.join(str(error).split())}", file=sys.stderr)
        return 1 if isinstance(error, RuntimeError) else 2
    except KeyboardInterrupt:
        print("sdco: interrupted", file=sys.stderr)
        return 130


def _lab(options: argparse.Namespace) -> int:
    from sdco.course.lab import own_folder, start_lab
    from sdco.course.release import release
    from sdco.course.update import outdated

    folder = options.dir or own_folder()
    written = release(folder, lessons())
    print(f"Your notebooks are in {folder} ({len(written)} new). Begin with {lessons()[0].path}.")
    if old := outdated(folder, lessons()):
        print(
            f"{len(old)} of them have a new edition: `sdco release {folder} --update` merges it in."
        )
    return start_lab(folder, options.jupyter)


def _release(options: argparse.Namespace) -> None:
    from sdco.course.release import release
    from sdco.course.update import outdated, update

    chosen = select_lessons(options.sessions)
    written = release(options.dir, chosen)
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


def _assemble(options: argparse.Namespace) -> None:
    from sdco.course.assembly.package import assemble

    assemble(options.dir)
    print(f"\nYour package is {options.dir / 'my_sdco'}.")


def _check(options: argparse.Namespace) -> None:
    from sdco.course.grading.selfcheck import score
    from sdco.course.lab import own_folder

    here = Path.cwd()
    fallback = own_folder() if own_folder().exists() else here
    print(score(options.notebooks or [fallback]))


def _grade(options: argparse.Namespace) -> int:
    from sdco.course.grading.classroom import grade

    signal.signal(signal.SIGTERM, signal.default_int_handler)  # clear up as after Ctrl-C
    chosen = select_lessons(options.sessions)
    projects = [] if options.sessions else [each for each in chosen if not each.key.isdigit()]
    failures = grade(
        options.submissions,
        options.out,
        [each for each in chosen if each not in projects],
        optional=projects,
        seed=options.seed,
        seconds=options.time_limit,
        jobs=options.jobs,
    )
    return 1 if failures else 0


def _figures(options: argparse.Namespace) -> None:
    from sdco.course.lectures import plates, write_figures

    write_figures(options.out, plates())
    print(f"Wrote {len(plates())} figures and animations; {options.out / 'README.md'} lists them.")


def _solve(options: argparse.Namespace) -> int:
    from sdco.solving import solve_file

    names = "method", "direction", "tol", "max_iterations", "time_limit"
    given = {name: value for name in names if (value := getattr(options, name)) is not None}
    result = solve_file(options.file, options.json, options.save, options.plot, **given)
    if result.status == "time_limit" and options.time_limit is None:
        return 130  # it was Ctrl-C
    return 1 if result.status in ("stalled", "iteration_limit", "time_limit") else 0


def _positive(kind: Callable[[str], float]) -> Callable[[str], float]:
    def positive_number(text: str) -> float:
        if not 0 < (value := kind(text)) < float("inf"):
            raise ValueError
        return value

    positive_number.__name__ = "positive"  # argparse says "invalid positive value"
    return positive_number


def _parse(arguments: list[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        "sdco", description="A course on interior-point methods, and the solver that it builds."
    )
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(run: Callable[..., int | None], summary: str) -> argparse.ArgumentParser:
        sub = commands.add_parser(run.__name__[1:], help=summary, description=summary)
        sub.set_defaults(run=run)
        return sub

    def sessions(sub: argparse.ArgumentParser) -> None:
        text = "only these, such as 1 2 P1"
        sub.add_argument("--sessions", nargs="+", default=[], metavar="N", help=text)

    sub = command(_lab, "make or reopen your folder of notebooks, and start JupyterLab in it")
    sub.add_argument("dir", nargs="?", type=Path, metavar="DIR", help="default: ./my-course")
    sub.epilog = "Options after DIR go to JupyterLab, for example --no-browser or --port 8890."

    sub = command(_check, "show your score, as saved on disk")
    text = "notebooks or folders (default: your folder)"
    sub.add_argument("notebooks", nargs="*", type=Path, metavar="NOTEBOOK", help=text)

    sub = command(_release, "write the student notebooks")
    sub.add_argument("dir", type=Path, metavar="DIR")
    sessions(sub)
    text = "bring existing notebooks up to date, keeping their answers and a backup"
    sub.add_argument("--update", action="store_true", help=text)

    sub = command(_assemble, "gather your answers into a package of your own, DIR/my_sdco")
    sub.add_argument("dir", type=Path, metavar="DIR", help="your folder of notebooks")

    sub = command(_grade, "grade a class")
    text = "a folder for each student, or a Canvas or Moodle download, zipped or not"
    sub.add_argument("submissions", type=Path, metavar="SUBMISSIONS", help=text)
    sub.add_argument("--out", type=Path, required=True, metavar="DIR", help="for grades and pages")
    sessions(sub)
    sub.add_argument("--seed", type=_positive(int), help="default: the last run's, or a new one")
    text = "processor time for one call of an answer (default: 10)"
    sub.add_argument(
        "--time-limit", type=_positive(float), default=10.0, metavar="SECONDS", help=text
    )
    sub.add_argument("--jobs", type=_positive(int), help="students at a time (default: all cores)")

    sub = command(_figures, "write the lecture figures and animations")
    sub.add_argument("--out", type=Path, default=Path("figures"), metavar="DIR")

    sub = command(_solve, "solve a problem file")
    sub.add_argument("file", type=Path, metavar="FILE", help="SDPA (.dat-s, .gz) or SeDuMi (.mat)")
    sub.add_argument("--json", action="store_true", help="print only the outcome, as JSON")
    sub.add_argument("--save", type=Path, metavar="FILE", help="write x, y and s to .npz or .mat")
    sub.add_argument("--plot", type=Path, metavar="FILE", help="draw the run: .png, .pdf or .svg")
    sub.add_argument("--method", choices=("ipc", "big-m"))
    sub.add_argument("--direction", choices=("auto", "nt", "hkm"))
    sub.add_argument("--tol", type=float, help="default: 1e-8")
    sub.add_argument("--max-iterations", type=int, metavar="N")
    sub.add_argument("--time-limit", type=float, metavar="SECONDS")

    jupyter: list[str] = []
    if arguments[:1] == ["lab"] and not {"-h", "--help"} & set(arguments[1:2]):
        own = 2 if arguments[1:] and not arguments[1].startswith("-") else 1
        arguments, jupyter = arguments[:own], arguments[own:]
    return parser.parse_args(arguments, argparse.Namespace(jupyter=jupyter))
