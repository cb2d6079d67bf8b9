"""An IPython extension that gives `!sdco …` to the lab in a browser, which runs no programs."""

import html
import io
import logging
import os
import shlex
import sys
import warnings
import zipfile
from contextlib import chdir, suppress
from pathlib import Path
from typing import Any

from IPython.display import HTML, display
from tqdm import tqdm

from sdco.cli import main
from sdco.cli.arguments import parse
from sdco.course.lessons import lessons
from sdco.workbook.folder import START, is_clutter
from sdco.workbook.hand_in import NAME
from sdco.workbook.update import outdated

DRIVE = Path("/drive")  # where JupyterLite shows Python the files that the browser keeps
COMMANDS = ("check", "hand-in", "assemble", "release", "solve", "download")
UNREACHABLE = (
    "Python cannot reach your files in this window. That needs a window that is not private, at an "
    "address that begins with https. Your checks work all the same. To hand in, choose "
    "File ▸ Download in each notebook."
)


def load_ipython_extension(shell: Any) -> None:
    def announce_edition(_: Any) -> None:
        shell.events.unregister("post_run_cell", announce_edition)
        if old := outdated(DRIVE, lessons()):
            print(
                f"The site has a new edition of {', '.join(each.path.name for each in old)}. "
                f"{START} merges it in, and keeps your answers."
            )

    # Each kernel starts from nothing: it lists the fonts, and compiles what it imports.
    logging.getLogger("matplotlib.font_manager").setLevel(logging.ERROR)
    warnings.filterwarnings("ignore", category=SyntaxWarning, module=".*pypower")
    tqdm.monitor_interval = 0  # it would start a thread
    shell.system = lambda line: run(shell.var_expand(line, depth=2))
    shell.events.register("post_run_cell", announce_edition)


def run(line: str) -> None:
    """Do a line that begins with "!" in the folder of the notebooks, or say why not."""
    program, *arguments = shlex.split(line) or [""]
    if program != "sdco" or not set(arguments[:1]) & set(COMMANDS):
        print(f"A browser runs only `!sdco` with one of: {', '.join(COMMANDS)}.", file=sys.stderr)
    elif not os.path.isdir(DRIVE):  # which, unlike a Path, takes any error for a no
        print(UNREACHABLE, file=sys.stderr)
    elif arguments[0] == "download":
        _offer("my-course.zip", _everything())
    else:
        with chdir(DRIVE), suppress(SystemExit):  # argparse has said what is wrong
            if main(arguments) == 0 and arguments[0] == "hand-in":
                options = parse(arguments)
                packed = options.out or Path(options.dir or "", f"{NAME}.zip")
                _offer(packed.name, packed.read_bytes())


def _everything() -> bytes:
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for parent, folders, names in os.walk(DRIVE):
            folders[:] = [name for name in folders if name == "backups" or not is_clutter(name)]
            for path in (Path(parent, name) for name in names):
                archive.writestr(f"my-course/{path.relative_to(DRIVE)}", path.read_bytes())
    return buffer.getvalue()


def _offer(name: str, data: bytes) -> None:
    """The link dies with the kernel, so a saved notebook neither grows nor offers old work."""
    from js import URL, Blob
    from pyodide.ffi import to_js

    address, name = URL.createObjectURL(Blob.new(to_js([data]))), html.escape(name)
    link = f'<a href="{address}" download="{name}"><b>⬇ Download {name}</b></a>'
    display(HTML(f"{link} It has what was saved when this cell ran. After a reload, run it again."))
