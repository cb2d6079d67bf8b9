"""`sdco term`, and `grade --week`. Written answers with typed marks need no process."""

import random
import zipfile
from fractions import Fraction
from pathlib import Path

import pytest

from sdco import __version__
from sdco.classroom import sandbox
from sdco.classroom.marking import Desk
from sdco.classroom.term import writing
from sdco.classroom.term.lists import read_list
from sdco.classroom.term.people import Identity, People
from sdco.cli import main
from sdco.course.lessons import read_course, using
from tests.classroom.tools import give, grades, rows, type_marks
from tests.synthetic import NAME, as_bytes, penned, write_files

# Week 1 is out of 1 + 2 points, and week 2 out of 3 + 2.
COURSE = """lessons = [1]
[[week]]
exercises = ["1.A", "1.B"]
due = 2027-02-08
[[week]]
exercises = ["1.C", "1.D"]
weight = 3
[[column]]
name = "Exam"
max = 60
weight = 4
"""


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sandbox, "obstacle", lambda: "Not tried.")
    Path("course.toml").write_text(COURSE)

    def run(line, status=0):
        found, said = main(line.split()), capsys.readouterr()
        assert found == status, said.err
        return said.err if status else said.out

    return run


@pytest.fixture
def week(run):
    def week(number, marks, out=None, options=""):
        """`marks` has, by the name of each student's file, the points by exercise letter."""
        out = out or f"w{number}"
        with using(read_course(Path())):
            files = {name: penned(**dict.fromkeys(each, "So.")) for name, each in marks.items()}
        write_files(Path(f"in-{out}"), files)
        said = run(f"grade in-{out} --out {out} --week {number} {options}")
        for student, each in zip(grades(Path(out)), (marks[name] for name in sorted(marks))):
            given = (f"{student},1.{x},,{points}," for x, points in each.items() if points != "")
            type_marks(Path(out), *given)
        return said

    return week


def table():
    return rows(Path("term/term.csv"))


def test_weights_an_absence_an_extension_a_regrade_and_an_exam(run, week):
    a, b = "studenta_11_900_x.ipynb", "studentb_12_901_x.ipynb"
    week(1, {a: {"A": 1, "B": 2}, b: {"B": 1.5}})
    week(2, {a: {"C": 2}})
    Path("roster.csv").write_text("Class list\nLast name;First name;ID\nB;Student;12\nC;Student;13")
    said = run("term w2 w1 --out term --roster roster.csv")
    assert table() == [
        ["student", "id", "Week 1 (of 3)", "Week 2 (of 5)", "total"],
        ["Student B", "12", "1.5", "0", "12.5"],
        ["Student C", "13", "0", "0", "0"],
        ["studenta", "11", "3", "2", "55"],
    ]
    for words in ("all the same: studenta.", "Week 2, so 0: Student B.", "not in the total: Exam."):
        assert words in said
    page = Path("term/index.html").read_text("utf-8").partition("The exercises")[0]
    assert "<td>Student B" in page and "<td>studenta" not in page

    week(2, {b: {"C": 3, "D": 2}}, "late")
    Path("exam.csv").write_text("name,Exam,week 1,Room\nStudent A,30,ex,\nB Student,45,3,7")
    said = run("term w1 w2 late --out term --scores exam.csv")
    assert [row[2:] for row in table()[1:]] == [
        ["excused", "2", "30", "45.71"],  # (3 * 40 + 4 * 50) / 7
        ["3", "5", "45", "87.5"],  # (100 + 3 * 100 + 4 * 75) / 8
    ]
    assert "Week 1: 3 from exam.csv replaces 1.5." in said and "the columns room." in said


def test_a_maximum_in_a_heading_scales_the_points_to_the_columns(run, week):
    week(1, {f"a/{NAME}": {"A": 1}})
    Path("oral.csv").write_text("name,Exam (of 6)\na,4.5")
    run("term w1 --out term --scores oral.csv")
    assert [row[3] for row in table()] == ["Exam (of 60)", "45"]
    Path("oral.csv").write_text("name,Exam (of 6)\na,7")
    assert "from 0 to 6," in run("term w1 --out term --scores oral.csv", 2)


def test_an_unmarked_or_disputed_answer_gives_no_total_and_no_upload(run, week):
    files = [f"s{x}_1{k}_90{k}_x.ipynb" for k, x in enumerate("abc")]
    week(1, dict(zip(files, [{"A": 1, "B": ""}, {"B": 2}, {"B": 2}])))
    give(Path("w1"), 1, student="sb")
    lines = [
        "Student,ID,Lab (7),Final (8)",
        "Points Possible,,3,20",
        "=A,10,1,",
        "B,11,,",
        "C,12,,",
    ]
    Path("lms.csv").write_text("\n".join(lines))
    said = run("term w1 --out term --gradebook lms.csv --column Final")
    assert [row[2:] for row in table()[1:]] == [["", ""], ["", ""], ["2", "66.67"]]
    assert "marked or settled: sa; sb." in said
    assert rows(Path("term/gradebook.csv"))[2:] == [["C", "12", "13.33"]]
    run("term w1 --out term --allow-unmarked")
    assert [row[3] for row in table()[1:]] == ["33.33", "", "66.67"]
    assert not Path("term/gradebook.csv").exists()


def test_a_blank_answer_counts_in_an_exercises_mean(run, week, monkeypatch):
    week(1, {f"a/{NAME}": {"A": 1, "B": 1}, f"b/{NAME}": {"A": ""}, f"c/{NAME}": {}})
    plot, shown = writing._plot, []
    monkeypatch.setattr(writing, "_plot", lambda weeks: shown.extend(weeks) or plot(weeks))
    run("term w1 --out term")
    assert writing.mean_shares(*shown) == pytest.approx({"1.A": 1 / 2, "1.B": 1 / 6})


@pytest.mark.parametrize(
    "name", ["Student {0}_{1}_assignsubmission_file/x.ipynb", "Lab_{2}_{0}_1_attempt_{3}_x.ipynb"]
)
def test_moodles_and_blackboards_ids_change_with_the_week(run, week, name):
    for number, ids in ((1, (71, 72)), (2, (72, 71))):
        names = [name.format(x, id, number, "2027-02-01-09-00-00") for x, id in zip("AB", ids)]
        week(number, dict(zip(names, [{"A": 1, "C": 1}, {"B": 2, "D": 2}])))
    run("term w1 w2 --out term")
    assert [row[2:4] for row in table()[1:]] == [["1", "1"], ["2", "2"]]


def test_lateness_goes_by_the_weeks_date_as_it_stands(run, week):
    week(1, {"Lab_s_attempt_2027-02-09-09-00-00_x.ipynb": {"B": 2}}, options="--late-penalty 25")
    run("grade in-w1 --out w1 --week 1")
    assert grades(Path("w1"))["s"]["total"] == "1.5"
    Path("course.toml").write_text(COURSE.replace("02-08", "02-09"))
    run("grade in-w1 --out w1 --week 1")
    assert grades(Path("w1"))["s"]["total"] == "2"


def test_what_would_lose_or_falsify_a_grade_is_refused(run, week, monkeypatch):
    week(1, {f"s/{NAME}": {"B": 2}})
    assert "it is for week 1" in run("grade in-w1 --out w1 --week 2", 2)
    assert "from 1 to 2, got 3" in run("grade in-w1 --out w3 --week 3", 2)
    assert "a folder of its own" in run("term w1 --out w1", 2)
    for text, words in (
        ("name,Exam\ns,61", "line 2: Exam must be"),
        ("id,Oral\n1,2", "Week 1, Exam"),
    ):
        Path("exam.csv").write_text(text)
        assert words in run("term w1 --out term --scores exam.csv", 2)
    Path("course.toml").write_text(f'drop = ["1.A"]\n{COURSE}')
    assert "other exercises or points" in run("term w1 --out term")
    monkeypatch.chdir("in-w1")  # where an assistant has the folder, and no course.toml
    run("term ../w1 --out ../term")
    assert rows(Path("../term/term.csv"))[1] == ["s", "", "2", "66.67"]
    assert "graded with a course.toml" in run("grade . --out ../w1", 2)


def test_an_open_marking_page_follows_new_points(run, week):
    week(1, {f"s/{NAME}": {"B": ""}})
    desk = Desk(Path("w1"), "A")
    Path("course.toml").write_text(COURSE.replace("[[week]]", '[points]\n"1.B" = 6\n[[week]]', 1))
    run("grade in-w1 --out w1 --week 1")
    assert [each["points"] for each in desk.news()["exercises"]] == [1, 6]


def test_an_answer_to_a_dropped_proof_makes_no_other_wait(run):
    Path("course.toml").write_text(f'drop = ["1.A"]\n{COURSE}')
    write_files(Path("in"), {f"s/{NAME}": penned(A="Written before it was dropped.")})
    assert "need a mark" not in run("grade in --out w1 --week 1")
    assert (grades(Path("w1"))["s"]["max"], "1.A" in grades(Path("w1"))["s"]) == ("2", False)


@pytest.mark.parametrize("version", ["", "0.2.9 ", f"{__version__} "])
def test_a_hand_in_of_another_version_is_warned_of(run, version):
    Path("in").mkdir()
    with zipfile.ZipFile("in/s_11_900_hand-in.zip", "w") as archive:
        archive.comment = f"{version}Made by sdco hand-in".encode()
        archive.writestr(f"hand-in/{NAME}", as_bytes(penned(B="So.")))
    words = f"Handed in with sdco {version.strip() or '0.1.0'}, and graded with {__version__}"
    assert (words in run("grade in --out w1 --week 1")) == (__version__ not in version)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("name,id\nÉlève Un,007\nStudent B,12.0\n,Total\n", "utf-8-sig"),
        ("Prénom;Nom;Matricule;Groupe\r\nÉlève;Un;007;1\r\n;;;\r\nStudent;B;12;1\r\n", "cp1252"),
        ("Spring term\n\nStudent ID\tFull Name\n007\t Élève  Un\n12\tStudent B", "utf-16"),
        ('Student,ID\n Points Possible,\n"Élève Un",007\nStudent B,12\nStudent B,12', "utf-8"),
    ],
)
def test_a_roster_as_people_save_it(tmp_path, text, encoding):
    (tmp_path / "a.csv").write_bytes(text.encode(encoding))
    found = [line.identity for line in read_list(tmp_path / "a.csv", "", ())[0]]
    assert found == [Identity("Élève Un", ("007",)), Identity("Student B", ("12",))]


@pytest.mark.parametrize(
    ("text", "words"),
    [("", "needs a header"), ("a,b\n1,2", "needs a header"), ("id,name\n1,a\n1,b", "also in")],
)
def test_a_roster_that_cannot_be_read_is_refused(tmp_path, text, words):
    (tmp_path / "a.csv").write_text(text)
    with pytest.raises(ValueError, match=words):
        read_list(tmp_path / "a.csv", "", ())


def test_namesakes_are_told_apart_by_id_or_refused():
    people = People()
    a, b = people.meet([Identity("Student A", ["1"]), Identity("Student A", ["2"])], "roster")
    canvas = [Identity("astudent", [id], "Canvas") for id in ("2", "3")]
    first, stranger = people.meet(canvas, "week")
    assert first is b and stranger not in (a, b)
    with pytest.raises(ValueError, match=r"may be any of Student A \(1\); Student A \(2\)"):
        people.meet([Identity("Student A")], "exam")


def test_totals_agree_with_exact_fractions(run, week):
    rng, names = random.Random(0), [f"s{k}" for k in range(8)]
    earned = dict.fromkeys(names, Fraction())
    for number, letters, most, weight in ((1, "AB", 3, 1), (2, "CD", 5, 3)):
        present = rng.sample(names, 6)
        marks = {name: {x: rng.choice([0, 0.25, 1]) for x in letters} for name in present}
        week(number, {f"{name}/{NAME}": each for name, each in marks.items()})
        for name in present:
            earned[name] += Fraction(sum(marks[name].values())) * weight / most
    Path("roster.csv").write_text("\n".join(names))
    run("term w1 w2 --out term --roster roster.csv")
    totals = {row[0]: float(row[-1]) for row in table()[1:]}
    assert totals == pytest.approx({name: 25 * x for name, x in earned.items()}, abs=0.005)
