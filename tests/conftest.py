import gc
from collections import Counter

import matplotlib
import pytest

from sdco.course.checking import in_notebook

matplotlib.use("Agg")


def pytest_addoption(parser):
    text = "an unpacked distribution of Pyodide, for the tests of the lab in the browser"
    parser.addoption("--pyodide", metavar="FOLDER", help=text)
    parser.addoption("--firefox", action="store_true", help="try that lab in Firefox, not Chromium")


@pytest.fixture(autouse=True)
def nothing_has_passed(monkeypatch):
    """Each test starts like a fresh kernel."""
    monkeypatch.setattr(in_notebook, "standing", in_notebook.OnScreen())


@pytest.hookimpl(tryfirst=True)  # before `-m` chooses
def pytest_collection_modifyitems(items):
    """Files with many long tests go first, so that no worker ends alone on one."""
    for item in items:
        if item.path.suffix == ".ipynb" and item.path.parent.name == "projects":
            item.add_marker("long")
    long = Counter(item.path for item in items if item.get_closest_marker("long"))
    items.sort(key=lambda item: -long[item.path])


def pytest_collection_finish():
    gc.freeze()  # or each full collection would walk through all the tests and modules again
