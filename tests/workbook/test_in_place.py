"""The score and the hand-in where there is only the student's own kernel."""

import re
import zipfile

import pytest

from sdco.publish.output import files_in
from sdco.workbook.release import student_version
from tests import synthetic
from tests.workbook.in_browser import without_processes

pytestmark = pytest.mark.long


def begun(*cells):
    """Session 1 with these cells before a right 1.1, and an endless loop for 1.2."""
    notebook, worked = student_version(synthetic.lesson("1")), synthetic.solved("1")
    synthetic.cell(notebook, "1.1")["source"] = synthetic.cell(worked, "1.1")["source"]
    place = notebook["cells"].index(synthetic.cell(notebook, "1.1"))
    blank = {"cell_type": "code", "metadata": {}, "outputs": [], "execution_count": None}
    notebook["cells"][place:place] = [blank | {"source": source} for source in cells]
    return notebook


def test_an_endless_loop_costs_only_its_statement_or_its_exercise(tmp_path):
    notebook = begun("while True:\n    pass\nlater = 1", "later")
    synthetic.cell(notebook, "1.2")["source"] = "def min_eigenvalue(K, x):\n    while later: pass"
    synthetic.write_files(tmp_path, {synthetic.NAME: notebook})
    said = without_processes(
        "from sdco.workbook.examining.findings import Rules\n"
        "Rules.statement_seconds, Rules.__init__.__defaults__ = 2.0, (2.0, None)\n"
        "main(['check'])",
        tmp_path,
    )
    assert re.search(r"1\.1 .* passed", said)
    assert re.search(r"1\.2 .* FAILED\n.*did not finish", said)
    assert "was left out. It did not finish" in said


def test_the_kernel_and_the_files_are_left_as_they_were(tmp_path):
    notebook = begun(
        "import tools, os\nassert tools.VALUE == 'saved'\nos.environ['MARK'] = '1'",
        "import matplotlib.pyplot as plt\nplt.plot([1])\nprint('noise')\nopen('new.txt', 'w')",
        "from sdco.course import assemble\nassemble()",
        "!sdco check",
    )
    files = {synthetic.NAME: notebook, "tools.py": b"VALUE = 'saved'", "idle.py": b""}
    before = files_in(synthetic.write_files(tmp_path, files))
    said = without_processes(
        "import sys; sys.dont_write_bytecode = True\n"
        "import builtins, os, tools, matplotlib.pyplot as plt\n"
        "from sdco.course.checking import in_notebook\n"
        "tools.VALUE = 'changed'\n"
        "state = lambda: (sys.modules['tools'], sys.modules['__main__'], sys.path[:], sys.stdout,\n"
        "  builtins.input, in_notebook.standing, {**os.environ}, plt.get_fignums(), os.getcwd())\n"
        "before = state()\n"
        "assert main(['hand-in']) == 0 and state() == before",
        tmp_path,
    )
    assert re.search(r"1\.1 .* passed", said) and "noise" not in said
    with zipfile.ZipFile(tmp_path / "hand-in.zip") as archive:
        assert archive.namelist() == [f"hand-in/{synthetic.NAME}", "hand-in/tools.py"]
    (tmp_path / "hand-in.zip").unlink()
    assert files_in(tmp_path) == before
