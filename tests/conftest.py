import matplotlib
import pytest

matplotlib.use("Agg")


@pytest.fixture(autouse=True)
def nothing_has_passed(monkeypatch):
    """Each test starts like a fresh kernel."""
    monkeypatch.setattr("sdco.course.practice._passed", {})
    monkeypatch.setattr("sdco.course.practice._verdicts", {})
