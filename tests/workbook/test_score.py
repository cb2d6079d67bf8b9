import re

import pytest

from sdco.cli import main
from sdco.course.lessons import lessons, worked_folder
from sdco.workbook.release import release


def test_a_fresh_folder_scores_zero(tmp_path, capsys, monkeypatch):
    release(tmp_path, lessons())
    monkeypatch.chdir(tmp_path)
    assert main(["check"]) == 0
    most = sum(t.points for each in lessons()[:5] for t in each.tasks if not t.written)
    said = capsys.readouterr().out
    assert f"Total: 0 / {most:g} " in said
    assert "projects" not in said


@pytest.mark.long
def test_check_scores_a_notebook_with_one_mistake(tmp_path, capsys):
    lesson = lessons()[1]
    text = (worked_folder() / lesson.path).read_text(encoding="utf-8")
    (tmp_path / "mine.ipynb").write_text(
        text.replace("x @ s / K.degree", "x @ s"), encoding="utf-8"
    )
    assert main(["check", str(tmp_path / "mine.ipynb")]) == 0
    table = capsys.readouterr().out
    most = sum(task.points for task in lesson.tasks if not task.written)
    assert f"Total: {most - 1:g} / {most:g}" in table
    assert re.search(r"2\.1 .* 0 / 1 +FAILED\n +μ\(z\) should be", table)
