"""What the site and a student's folder show of an instructor's course."""

import base64
import csv
import io
import json
from pathlib import Path

import pytest
from PIL import Image

from sdco.cli import main
from sdco.course.lessons import read_course, using
from sdco.formats.notebook import read_notebook
from sdco.publish import lite, site
from sdco.publish.edition import students_package
from sdco.publish.figures import Still, course_plates
from sdco.publish.gallery import Gallery
from sdco.publish.slides import course_decks
from sdco.workbook.folder import START
from sdco.workbook.handout import with_solutions
from sdco.workbook.start_page import write_start_page
from tests.accessibility import fits_a_phone, violations
from tests.browser import CHROMIUM
from tests.publish.reading import STUCK
from tests.publish.visiting import Lab, said, served, visitor
from tests.synthetic import NAME, fill, picture

COURSE = """title = "<Conic>"
[[week]]
exercises = ["L", "1.A"]
due = 2027-02-08
[[week]]
exercises = ["1.B"]
[[week]]
exercises = ["2.A"]
"""


def test_only_what_is_due_goes_out_and_a_student_sees_their_weeks(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("course.toml").write_text(COURSE)
    assert main(["new-lesson", "L"]) == 0
    with using(with_solutions(read_course(Path()).until(2), 1)):
        stills = {plate.file: Still(plate, (1, 1), "", "") for plate in course_plates()}
        front = site._front_page(Gallery({}, stills, {}, {}), False)
        (solutions,) = site._solution_pages().values()
        notebooks = {Path(name).name for name in students_package() if name.endswith(".ipynb")}
        assert [deck.stem for deck in course_decks()] == [Path(NAME).stem]
    assert notebooks == {NAME, "L_lesson.ipynb"}
    for words in ("<h1>&lt;Conic&gt;", "8 February 2027", "quotient_L.png", "solutions/week1.html"):
        assert words in front
    assert "Session 2" not in front and "Projects" not in front and "week2.html" not in front
    assert "attains this bound" in solutions
    assert "Rubric" not in solutions and "1.B" not in solutions

    assert main(["release", "mine", "--until-week", "1", "--solutions-until-week", "3"]) == 2
    assert main(["release", "mine", "--until-week", "1", "--solutions-until-week", "1"]) == 0
    fill(Path("mine", NAME), "1.A", "By linearity.")
    (page := Path("mine/solutions/week1.md")).write_text("My notes.")
    assert main(["release", "handout", "--solutions-until-week", "2"]) == 0
    assert main(["release", "mine", "--update", "--course", "handout"]) == 0
    assert Path("mine/2_central_path.ipynb").exists()
    assert page.read_text() == "My notes." and page.with_stem("week2").exists()
    with using(read_course(Path("mine/.course/course.json"))):
        text = write_start_page(Path("mine")).read_text("utf-8")
    assert "Week 1: 1 of 3, due on Monday 8 February 2027 at 23:59" in text
    assert "Week 2: 0 of 1" in text  # its solutions are no answer
    assert "Week 3: 0 of 1" in text


@pytest.mark.long
def test_a_student_follows_the_weeks_of_an_instructors_lessons_in_the_browser(
    tmp_path, monkeypatch, pytestconfig
):
    if not (pyodide := pytestconfig.getoption("pyodide")):
        pytest.skip("the lab in the browser needs Pyodide's files: pass --pyodide FOLDER")
    monkeypatch.chdir(tmp_path)
    weeks = '[[week]]\nexercises = ["L"]\ndue = 2027-02-08\n[[week]]\nexercises = ["M"]\n'
    assert main(["new-lesson", "L"]) == main(["new-lesson", "M"]) == 0
    Path("course.toml").write_text(f'lessons = ["L", "M"]\n{weeks}')
    worked = read_notebook(Path("lessons/L_lesson.ipynb").read_bytes())["cells"]
    answer = next(each["source"] for each in worked if "def largest_eigenvalue" in each["source"])
    publish = ["site", "--out", "site", "--pyodide", pyodide, "--until-week"]
    assert main([*publish, "1"]) == 0

    with served(tmp_path / "site") as address, visitor() as page:
        page.goto(f"{address}/lab/")
        (lab := Lab(page)).wait_for(START)
        lab.open("L_lesson.ipynb")
        lab.select("# Answer to exercise L.1\n")
        lab.command("notebook:enter-edit-mode")
        page.keyboard.press("ControlOrMeta+a")
        page.keyboard.insert_text(f"# Answer to exercise L.1\n{answer}")
        lab.command("notebook:run-all-cells")
        assert "Exercise L.1 passed" in " ".join(map(said, lab.notebook()["cells"]))
        page.locator(".sdco-live img").first.wait_for(state="attached")
        lab.close()
        lab.open(START)
        assert "Week 1: 1 of 2, due on Monday 8 February 2027" in lab.run_new("!sdco check")
        lab.run_new("!sdco hand-in --week 1")
        with page.expect_download() as started:
            page.get_by_text("⬇ Download").last.click()
        started.value.save_as("class/Student A.zip")
        lab.close()

        assert main([*publish, "2", "--solutions-until-week", "1"]) == 0
        page.reload()
        lab.open(START)
        lab.run("!sdco release")
        said_now = lab.run("!sdco check")
        assert "Week 1: 1 of 2" in said_now and "Week 2: 0 of 2" in said_now
        lab.open("M_lesson.ipynb")
        lab.open("L_lesson.ipynb")
        assert any(answer in each["source"] for each in lab.notebook()["cells"])
        page.goto(f"{address}/solutions/week1.html")
        assert "L.1" in page.inner_text("body") and page.abroad == []

    assert main(["grade", "class", "--out", "graded", "--week", "1"]) == 0
    with Path("graded/grades.csv").open(encoding="utf-8-sig", newline="") as file:
        (row,) = csv.DictReader(file)
    assert float(row["total"]) == float(row["L.1"]) > 0


@pytest.mark.long
@pytest.mark.skipif(not CHROMIUM, reason="no Chromium on the PATH")
def test_an_instructors_lesson_gets_a_page_that_moves_and_is_described(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(lite, "lab_files", lambda _: {})
    Path("course.toml").write_text("")
    assert main(["new-lesson", "L"]) == 0
    Path("course.toml").write_text('lessons = ["L"]')
    red, blue = (Image.new("RGB", (60, 30), colour) for colour in ("red", "blue"))
    red.save(film := io.BytesIO(), "gif", save_all=True, append_images=[blue])
    Path("lessons/a film.gif").write_bytes(film.getvalue())
    text = {"cell_type": "markdown", "source": "![image.png](attachment:image.png)"}
    text["source"] += "\n\n![Red turns blue](a%20film.gif)\n\nSee L.1."
    text["attachments"] = {"image.png": {"image/png": base64.b64encode(picture("red")).decode()}}
    code = "import matplotlib.pyplot as plt\nplt.plot([3, 4], label='cost')\nplt.show()\n"
    code += "import ipywidgets\nipywidgets.IntSlider()"
    demonstration = {"cell_type": "code", "source": code, "outputs": [], "execution_count": None}
    notebook = json.loads((path := Path("lessons/L_lesson.ipynb")).read_bytes())
    notebook["cells"] += [each | {"metadata": {}} for each in (text, demonstration)]
    path.write_text(json.dumps(notebook))
    with pytest.warns(UserWarning, match=r"L_lesson.*\(attachment:image.png\) has no text altern"):
        assert main(["site", "--out", "site"]) == 0
    with visitor() as page:
        page.emulate_media(reduced_motion="reduce")
        page.goto((tmp_path / "site/lessons/L_lesson.html").as_uri())
        assert page.locator(".widget").count() == 1 and page.evaluate(STUCK) == []
        assert page.get_by_alt_text("cost from (0, 3) to (1, 4)").count() == 1
        assert page.get_by_text("a widget that needs Python").count() == 1
        assert page.locator("p > a", has_text="L.1").last.get_attribute("href") == "#exercise-L.1"
        for ending in ("png", "gif"):
            assert page.get_by_alt_text("Red turns blue").get_attribute("src").endswith(ending)
            page.locator(".play").click()
        assert fits_a_phone(page) and violations(page) == []
