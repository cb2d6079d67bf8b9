"""The subcommands' arguments and their help."""

import argparse
from collections.abc import Callable
from pathlib import Path

from sdco.cli import commands


def _positive(kind: Callable[[str], float]) -> Callable[[str], float]:
    def positive_number(text: str) -> float:
        if not 0 < (value := kind(text)) < float("inf"):
            raise ValueError
        return value

    positive_number.__name__ = "positive"  # argparse says "invalid positive value"
    return positive_number


def parse(arguments: list[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        "sdco", description="A course on interior-point methods, and the solver that it builds."
    )
    subparsers = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(run: Callable[..., int | None], summary: str) -> argparse.ArgumentParser:
        sub = subparsers.add_parser(
            run.__name__.replace("_", "-"), help=summary, description=summary
        )
        sub.set_defaults(run=run)
        return sub

    def sessions(sub: argparse.ArgumentParser) -> None:
        text = "only these, such as 1 2 P1"
        sub.add_argument("--sessions", nargs="+", default=[], metavar="N", help=text)

    sub = command(
        commands.lab, "make or reopen your folder of notebooks, and start JupyterLab in it"
    )
    sub.add_argument("dir", nargs="?", type=Path, metavar="DIR", help="default: ./my-course")
    sub.epilog = "Options after DIR go to JupyterLab, for example --no-browser or --port 8890."

    sub = command(commands.check, "show your score, as saved on disk")
    text = "notebooks or folders (default: your folder)"
    sub.add_argument("notebooks", nargs="*", type=Path, metavar="NOTEBOOK", help=text)

    sub = command(commands.release, "write the student notebooks")
    sub.add_argument("dir", type=Path, metavar="DIR")
    sessions(sub)
    text = "bring existing notebooks up to date, keeping their answers and a backup"
    sub.add_argument("--update", action="store_true", help=text)

    sub = command(commands.assemble, "gather your answers into a package of your own, DIR/my_sdco")
    sub.add_argument("dir", nargs="?", type=Path, metavar="DIR", help="default: your folder")

    sub = command(commands.hand_in, "check your work, and pack it for your instructor")
    sub.add_argument("dir", nargs="?", type=Path, metavar="DIR", help="default: your folder")
    sessions(sub)
    sub.add_argument("--out", type=Path, metavar="FILE.zip", help="default: DIR/hand-in.zip")

    sub = command(commands.grade, "grade a class")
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

    sub = command(commands.figures, "write the lecture figures and animations")
    sub.add_argument("--out", type=Path, default=Path("figures"), metavar="DIR")

    sub = command(commands.solve, "solve a problem file")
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
