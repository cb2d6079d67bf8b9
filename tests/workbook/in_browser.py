"""Run a student's commands as in a browser: within an IPython, with no process and no psutil."""

import subprocess
import sys

PRELUDE = """
import subprocess, sys
import matplotlib.pyplot
from IPython import InteractiveShell
from sdco.workbook.examining import findings
findings.has_processes = lambda: False
sys.modules["psutil"] = subprocess.Popen._execute_child = None
shell = InteractiveShell.instance()
shell.run_cell("from sdco.cli import main").raise_error()
shell.ast_node_interactivity = "none"
shell.run_cell(sys.argv[1]).raise_error()
"""


def without_processes(cell, folder):
    """What the cell prints."""
    command = [sys.executable, "-X", "utf8", "-c", PRELUDE, cell]
    run = subprocess.run(command, cwd=folder, capture_output=True, encoding="utf-8")
    assert run.returncode == 0, run.stdout + run.stderr
    return run.stdout + run.stderr
