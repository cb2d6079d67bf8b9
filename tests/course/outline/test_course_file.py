"""course.toml: what it does to the notebooks, and how a mistake in it is refused."""

import random
import re
from datetime import datetime

import nbformat
import pytest

from sdco.cli import main
from sdco.course.lessons import lessons, read_course, using
from sdco.course.outline.packed import write_packed
from sdco.formats.notebook import notebook_text
from sdco.workbook.handout import students_files
from sdco.workbook.release import student_version

ALL = {task.id: task for lesson in lessons() for task in lesson.tasks}


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "course.toml").write_text(text, encoding)
        return read_course(tmp_path)

    return read


def text_of(lesson):
    return "\n".join(cell["source"] for cell in student_version(lesson)["cells"])


def test_an_empty_file_is_our_course(read):
    assert [*map(student_version, read("").lessons)] == [*map(student_version, lessons())]


def test_weeks_points_and_a_dropped_proof_show_in_the_notebook(read):
    course = read(
        'lessons = [2, 1]\ndrop = ["1.c"]\n[points]\n1.3 = 5\n"1.B" = 4\n'
        '[[week]]\nexercises = ["1.A..1.D", "1.1..1.3"]\ndue = 2027-02-08\ntitle = "<b>$1 & $2"\n'
        '[[week]]\nexercises = ["1.9..1.12", "2.1"]\nweight = 2',
        "utf-16",
    )
    assert [lesson.key for lesson in course.lessons] == ["2", "1"]
    assert [week.exercises for week in course.weeks] == [
        ["1.1", "1.2", "1.3", "1.A", "1.B", "1.D"],
        ["2.1", "1.9", "1.11", "1.12"],
    ]
    assert course.weeks[0].due == datetime(2027, 2, 8, 23, 59)
    assert (course.tasks["1.3"].points, "1.C" in course.tasks) == (5, False)
    assert sum(share for share, _ in course.tasks["1.B"].rubric) == pytest.approx(4)
    text = text_of(course.lessons[1])
    assert not re.search("(?i)# exercise 1.C|answer to exercise 1.C", text)
    assert "5 points · difficulty 1 of 5 · week 1" in text and "&lt;b&gt;" in text
    marks = ["Week 1", "Monday 8 February 2027 at 23:59", "## 1. The problem", "Exercise 1.8"]
    places = [text.index(each) for each in (*marks, "Week 2", "Exercise 1.9")]
    assert places == sorted(places)
    assert course.warnings[0].startswith("1.C is dropped. The text still speaks of it: the opening")
    assert "lesson" not in course.warnings[1] and "2.2, " in course.warnings[1]


@pytest.mark.parametrize(
    "lesson", [x for x in lessons() if not x.file], ids=lambda lesson: lesson.key
)
def test_a_dropped_function_is_given_under_its_name(read, lesson):
    coding = [task for task in lesson.tasks if not task.written]
    course = read(f'lessons = ["{lesson.key}"]\ndrop = {[task.id for task in coding]}')
    cells, namespace = course.lessons[0].notebook["cells"], {}
    for cell in (cell for cell in cells if cell["id"].startswith("given-")):
        exec(cell["source"], namespace)
    assert all(callable(namespace[task.function]) for task in coding)
    assert "check(" not in " ".join(c["source"] for c in cells if c["cell_type"] == "code")


def test_dropping_what_others_call_is_warned_of(read):
    assert "1.7, " in read('drop = ["1.1"]').warnings[0].partition("call `product`")[0]


@pytest.mark.parametrize("seed", range(5))
def test_any_plan_survives_the_way_to_the_students(read, tmp_path, seed):
    rng, ids = random.Random(seed), [id for id in ALL if id[0] in "13"]
    rng.shuffle(ids)
    dropped, weeks = ids[:4], [ids[4 + k :: 4] for k in range(4)]
    points = {id: rng.choice([0.5, 1, 7]) for id in rng.sample(ids[4:], 5)}
    lines = ["lessons = [1, 3]", f"drop = {dropped}", "[points]"]
    lines += [f'"{id}" = {value}' for id, value in points.items()]
    lines += [f"[[week]]\nexercises = {each}\ndue = 2027-03-01T09:30:00+01:00" for each in weeks]
    with using(course := read("\n".join(lines))):
        theirs = read_course(write_packed(tmp_path / "packed", students_files(course)))
    assert theirs.is_for_students and not any(task.solution for task in theirs.tasks.values())
    assert [{*week.exercises} for week in theirs.weeks] == [*map(set, weeks)]
    assert theirs.weeks == course.weeks
    expected = {id: points.get(id, ALL[id].points) for id in ids[4:]}
    assert {id: task.points for id, task in theirs.tasks.items()} == expected
    for ours, lesson in zip(course.lessons, theirs.lessons):
        assert student_version(lesson) == student_version(ours)
        nbformat.validate(nbformat.reads(notebook_text(lesson.notebook), nbformat.NO_CONVERT))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('title = "a"\n\ntitel = "b"', r"line 3: there is no key 'titel'.*Is it title"),
        ("title = 3", "line 1: title must be text"),
        ("title = “a”", "line 1, column 9.*straight quotes"),
        ('lessons = ["1",\n"7"]', "line 2: there is no lesson '7'; the choices are 0, 1, "),
        ("lessons = []", "lessons is empty"),
        ('# 1.Z\ndrop = ["1.Z"]', "line 2: lesson 1 has no exercise '1.Z'; the choices are 1.1, "),
        ('lessons = [1]\ndrop = ["1"]', "no exercise is left"),
        ('[points]\ndrop = ["1.C"]', "line 2 .points.: drop must stand at the top"),
        ('[points]\n"1.3" = "5"', "line 2 .points.: 1.3 must be a number"),
        ('[points]\n"1.3" = -1', "from 0 to"),
        ('[points]\n"1.3" = nan', "from 0 to"),
        ('[week]\nexercises = ["1.1"]', "double brackets"),
        ("[[week]]\nweight = 1", "line 1 .week 1.: it needs a line like exercises"),
        ('[[week]]\nexercises = ["1.1..1.A"]', "of one kind"),
        ('[[week]]\nexercises = ["1.3..1.1"]', "notebook's order, which is 1.1, 1.2"),
        ('[[week]]\nexercises = ["1.1..2.1"]', "lesson 1 has no exercise '2.1'"),
        ('lessons = [1]\n[[week]]\nexercises = ["2.1"]', "none of this course's lessons: 1"),
        ("[[week]]\nexercises = [1.1]\n" * 2, "line 4 .week 2.: 1.1 is already in week 1"),
        ('[[week]]\nexercises = []\ndue = "8/2/27"', "line 3 .week 1.: due must be like"),
        ("[[week]]\nexercises = []\nbegins = 2027-02-02\ndue = 2027-02-01", "before it begins"),
        ('[[column]]\nname = "Exam"', "max must be a number"),
    ],
)
def test_a_mistake_is_refused_with_its_place_and_the_choices(read, text, words):
    with pytest.raises(ValueError, match=words):
        read(text)


@pytest.mark.parametrize("dates", [[], ["--first-day", "2027-02-01"]])
def test_the_plan_has_each_exercise_of_the_sessions_once_in_twelve_weeks(tmp_path, dates, capsys):
    assert main(["init", str(tmp_path), *dates]) == 0
    course = read_course(tmp_path)
    planned = sorted(id for week in course.weeks for id in week.exercises)
    assert planned == sorted(id for id in ALL if id[0] in "012345W")
    assert (len(course.weeks), course.warnings) == (12, [])
    assert course.weeks[-1].due == (datetime(2027, 4, 25, 23, 59) if dates else None)
    (tmp_path / "course.toml").write_text("# mine")
    assert main(["init", str(tmp_path)]) == 2
    assert (tmp_path / "course.toml").read_text() == "# mine"
