"""The page on which JupyterLab opens: what to do, and how far each notebook has come."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Any
from urllib.parse import quote

from sdco.course.lessons import Lesson, course, lessons
from sdco.workbook.choice import Script, choose_notebooks
from sdco.workbook.folder import NOTATION, SOLUTIONS, is_sealed, own_files, sealed
from sdco.workbook.progress import UNCHECKED, known_progress
from sdco.workbook.report import Report
from sdco.workbook.table import counted_lessons, is_begun, is_graded, points, sums, written
from sdco.workbook.update import losses, outdated
from sdco.workbook.weeks import progress

MARKS = {"passed": "✓", "failed": "✗", "to do": "○", UNCHECKED: "?"}
UPDATE = (
    "Save, run `!sdco release . --update` in a cell, and choose *File ▸ Reload Notebook from "
    "Disk*. That adds what is missing, and keeps all your work."
)
_PART = (
    "`!sdco hand-in --sessions 2` packs only session 2.",
    "`!sdco hand-in --week 2` packs only what week 2 needs.",
)
_HEAD = "| Notebook | Ticks | Points for code | Written answers |\n| :-- | :-- | --: | --: |"
_OPTIONAL = "## Optional lessons\n\nThese are outside the total, unless your instructor sets them."
TEXT = """# Start here
{course}
**{next}** Run its cells from the top with Shift+Enter. Below each function that you write, a
`check` cell tells you at once whether it is right.
[Notation and terms]({notation}) are on one page.
{repairs}{weeks}
{rows}

**Total: {total}**{unchecked}

The ticks are those in your saved notebooks. `!sdco check` in a cell runs everything afresh, as your
instructor will, and then this page shows its score. To see a newer page, close this one and open it
again from the list of files.
{optional}
## To practise

For a fresh question on session 2, with a worked solution, run this in a new cell of any notebook.
Nothing there is graded, and the questions never run out.

```python
from sdco.course import practice

practice("2")
```

## If something goes wrong

- **You have just deleted a cell.** *Edit ▸ Undo Cell Operation* brings it back with your work.
- **A cell of the lesson is gone.** {update}
- **You want to begin an exercise again.** `!sdco blank 1.4` prints its blank cell, for you to copy.

## To stop, and to come back

Save with Ctrl+S (⌘S on a Mac), and press Ctrl+C twice in the terminal. Next time, start the course
with the same command. Python will have forgotten your functions, so open your notebook and choose
**Run ▸ Run All Cells**. That also brings the widgets back to life.

## To hand in

Save, and run `!sdco hand-in` in a cell. It checks your answers, warns of blank ones, and writes
`hand-in.zip` into this folder. Upload that one file. {part}

## Your own solver

After any session, `!sdco assemble` gathers your answers into the package `my_sdco`.

`!sdco --help` lists the commands, and says where the manual is.
"""


def write_start_page(folder: Path) -> Path:
    """Write the page, under another name if the student has written into the last one."""
    body = _text(folder).encode()
    path = next(path for path in _names(folder) if not path.exists() or _is_ours(path))
    path.write_bytes(sealed(body))
    return path


def has_start_page(folder: Path) -> bool:
    return any(folder.glob("0_start_here*.md"))


def after_save(os_path: str, contents_manager: Any, **_: Any) -> None:
    """Jupyter's server calls this."""
    if os_path.endswith(".ipynb"):
        with suppress(OSError):  # the student would take it for a failure to save
            write_start_page(Path(contents_manager.root_dir))


def _text(folder: Path) -> str:
    try:
        files, _ = own_files([folder])
    except ValueError:  # there is no notebook at all
        files = []
    scripts, _ = choose_notebooks(files, lessons())
    report = known_progress(folder, scripts, files)
    by_lesson = {script.lesson: script for script in scripts}
    left = [s for s in scripts if any(not _is_done(report, task.id) for task in s.lesson.tasks)]
    left = [script for script in left if not script.lesson.is_optional]
    rows = {each: _row(each, by_lesson.get(each), report) for each in lessons()}
    optional = [rows.pop(each) for each in lessons() if each.is_optional]
    verb = "Go on" if any(is_begun(lesson, report) for lesson in by_lesson) else "Begin"
    waiting = [id for id, entry in report.entries.items() if entry.outcome == UNCHECKED]
    unchecked = " Answers marked ? have not been checked as they stand, and are not counted yet."
    return TEXT.format(
        next=f"{verb} with {_link(left[0])}." if left else "All is done.",
        course=_whose(),
        weeks=_weeks(folder, report),
        part=_PART[bool(course().weeks)],
        repairs=_repairs(folder, scripts),
        rows="\n".join([_HEAD, *rows.values()]),
        optional="\n".join(["", _OPTIONAL, "", _HEAD, *optional, ""]) if optional else "",
        total=sums(counted_lessons(scripts, report), report),
        unchecked=unchecked * bool(waiting),
        update=UPDATE,
        notation=NOTATION,
    )


def _whose() -> str:
    names = [_escaped(each) for each in (course().title, course().instructor) if each]
    return f"\n{', taught by '.join(names)}.\n" if names else ""


def _weeks(folder: Path, report: Report) -> str:
    lines = []
    for week in course().open_weeks:
        page = f"{SOLUTIONS}/week{week.number}.md"
        title = f" {_escaped(week.title)}:" * bool(week.title)
        solutions = f" [Solutions]({page})" * (folder / page).exists()
        ids = ", ".join(week.exercises)
        lines.append(f"- **{progress(week, report)}.**{title} {ids}.{solutions}\n")
    return "".join(["\n", *lines]) if lines else ""


def _is_done(report: Report, id: str) -> bool:
    return report.entry(id).outcome in ("passed", "written")


def _row(lesson: Lesson, script: Script | None, report: Report) -> str:
    if script is None:
        link = f"[{lesson.title}]({quote(lesson.path.as_posix())})"
        return f"| {link} | The file is missing or damaged. | | |"
    ticks = " ".join(MARKS[report.entry(t.id).outcome] for t in lesson.tasks if not t.written)
    answers, questions = written(lesson.tasks, report)
    is_a_copy = script.file.name != lesson.path.as_posix()
    name = _link(script) + f", in {_escaped(script.file.name)}" * is_a_copy
    if not is_graded(lesson):
        return f"| {name} | {ticks} | not graded | |"
    return f"| {name} | {ticks} | {points(lesson.tasks, report)} | {answers} / {questions} |"


def _repairs(folder: Path, scripts: Sequence[Script]) -> str:
    """A paragraph on what an update would mend, if there is anything."""
    found = losses(scripts)
    if old := [each.path.name for each in outdated(folder, lessons())]:
        found.append(f"There is a new edition of {', '.join(old)}.")
    if not found:
        return ""
    listed = "".join(f"> - {_escaped(sentence)}\n" for sentence in found)
    return f"\n{listed}>\n> {UPDATE}\n"


def _link(script: Script) -> str:
    return f"[{script.lesson.title}]({quote(script.file.name)})"


def _escaped(text: str) -> str:
    """Text that Markdown shows as it is. A student chooses the names of their files."""
    return re.sub(r"[\\`*\[\]<>&|$~]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", " ".join(text.split()))


def _names(folder: Path) -> Iterator[Path]:
    return (folder / f"0_start_here{f'-{k}' * (k > 1)}.md" for k in count(1))


def _is_ours(path: Path) -> bool:
    return path.is_file() and is_sealed(path.read_bytes())
