import matplotlib
import pytest

matplotlib.use("Agg")


@pytest.fixture(autouse=True)
def nothing_has_passed(monkeypatch):
    """Each test starts like a fresh kernel."""
    monkeypatch.setattr("sdco.course.checking.in_notebook._passed", {})
    monkeypatch.setattr("sdco.course.checking.in_notebook._verdicts", {})
