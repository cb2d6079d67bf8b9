import matplotlib
import pytest

from sdco.course.checking import in_notebook

matplotlib.use("Agg")


@pytest.fixture(autouse=True)
def nothing_has_passed(monkeypatch):
    """Each test starts like a fresh kernel."""
    monkeypatch.setattr(in_notebook, "standing", in_notebook.OnScreen())
