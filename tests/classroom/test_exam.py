"""`sdco exam`: the papers, their secret, reruns, and the way of the marks into the final grade."""

import html
import json
import re
import shlex
from itertools import combinations
from pathlib import Path
from random import Random

import pytest

from sdco.classroom import sandbox
from sdco.classroom.exam.choosing import Syllabus, candidates, choose
from sdco.classroom.exam.record import Exam, Paper, load_exam
from sdco.cli import main
from sdco.course import practice
from sdco.course.lessons import lessons, read_course, using
from sdco.course.questions.registry import kinds
from tests.browser import CHROMIUM, browser
from tests.classroom.tools import rows
from tests.synthetic import penned, write_files

SHORT = "--questions 1.diet 3.newton"  # 18 points
NAMES = ["<b>A</b> & $x$ *B*", "学生 甲", "طالب أ", "Студент Б", "=1+1", "../../up"]
WEEKS = """[[week]]
exercises = ["0", "1.A..1.C"]
[[week]]
exercises = ["1.5"]
[[week]]
exercises = ["2.1..2.2"]
"""
QUESTION = """
from sdco.course.authoring import Part, Plot, question, tex


@question("A trace", minutes=5, exercise="L.1")
def trace(rng):
    X = [[rng.randint(1, 9), 1], [1, rng.randint(1, 9)]]
    if X[0][0] == X[1][1]:
        return
    yield f"Let $X = {tex(X)}$."
    yield Plot("row", "entry", [1, 2], {"first column": [X[0][0], 1]})
    yield Part("Find the trace.", X[0][0] + X[1][1], "Add the diagonal.", {"The sum.": 5})
"""


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(line, status=0):
        found, said = main(shlex.split(line)), capsys.readouterr()
        assert found == status, said.err
        return said.err if status else said.out

    return run


def enrol(*lines):
    Path("roster.csv").write_text("\n".join(["name,id", *lines]), "utf-8")


def files(folder):
    found = (path for path in Path(folder).rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in found}


def own_pages(folder):
    return {name: data for name, data in files(folder).items() if re.search(r"/.*-", name)}


def test_the_seed_is_only_with_the_keys_and_reprints_every_paper(run):
    enrol("Student A,11", "Student B,12")
    assert "WARNING" not in run("exam --out a --roster roster.csv --minutes 30")
    seed = json.loads(Path("a/keys/exam.json").read_bytes())["seed"]
    assert len(seed) == 32 and [x for x, data in files("a").items() if seed.encode() in data] == [
        "keys/exam.json"
    ]
    first, second = (path.read_text("utf-8") for path in Path("a/papers").iterdir())
    assert re.findall("<h2>.*", first) == re.findall("<h2>.*", second) and first != second
    assert not re.search(r"Answer:|class=.(solution|rubric)|<script|(src|href)=.(?!#|data:)", first)
    run(f"exam --out b --roster roster.csv --minutes 30 --seed {seed}")
    assert files("a") == files("b")
    run("exam --out c --roster roster.csv --minutes 30")
    assert own_pages("c").keys() == own_pages("a").keys() and own_pages("c") != own_pages("a")
    assert "could guess this seed" in run(f"exam --out d --copies 1 --seed 7 {SHORT}")


def test_a_key_has_its_own_papers_questions_answers_and_rubric(run):
    run(f"exam --out e --copies 2 {SHORT}")
    exam = load_exam(Path("e"))
    for paper in exam.papers:
        asked, key = (
            html.unescape(Path("e", x, paper.file).read_text("utf-8")) for x in ("papers", "keys")
        )
        assert exam.code(paper.owner) in asked and exam.code(paper.owner) in key
        cover, _, asked = asked.partition("</section>")
        assert cover.count("The primal problem is") == 1  # both lessons have this notation
        assert {*re.findall('aria-label="(.*?)"', asked)} <= {
            *re.findall('aria-label="(.*?)"', key)
        }
        for part in (x for each in exam.questions_of(paper) for x in each.parts.values()):
            assert f'aria-label="{part.key.strip("$")}"' in key
        assert sum(map(int, re.findall(r"<strong>\[(\d+)\]", key))) == exam.points == 18


def test_a_late_student_changes_no_other_paper_and_no_mark(run):
    enrol("Student A,11", "Student C,13")
    run(f"exam --out e --roster roster.csv {SHORT}")
    before = own_pages("e")
    enrol("Student C,13", "Student B,12", "Student A,11")
    assert "New in e/papers: Student_B_12-" in run("exam --out e --roster roster.csv").replace(
        "\\", "/"
    )
    assert before.items() < own_pages("e").items() and len(rows(Path("e/marks.csv"))) == 4
    marked = Path("e/marks.csv").read_bytes().replace(b",\r\n", b",9\r\n", 1).replace(b",", b";")
    Path("e/marks.csv").write_bytes(marked)
    enrol("Student D,14", "Student Aa,11")
    assert "marks-2.csv" in run("exam --out e --roster roster.csv")
    assert "left as it is" in run("exam --out e --roster roster.csv")
    assert Path("e/marks.csv").read_bytes() == marked and not Path("e/marks-3.csv").exists()
    assert [row[0] for row in rows(Path("e/marks-2.csv"))] == ["name", "Student D"]
    # A corrected name keeps its numbers, and the order of a roster counts for nothing.
    (name,) = (x for x in before if x.startswith("papers/Student_A"))
    assert own_pages("e")[name] == before[name].replace(b"Student A", b"Student Aa")
    enrol("Student B,12", "Student C,13")
    run(f"exam --out f --roster roster.csv {SHORT} --seed {load_exam(Path('e')).seed}")
    assert own_pages("f").items() < own_pages("e").items()


@pytest.mark.parametrize(
    "options, words",
    [
        ("--seed other", "differs in its seed"),
        ("--sessions 2", "differs in its questions"),
        ("--minutes 50 --name Quiz", "name and minutes"),
        ("--questions 1.diets", "those of lesson 1 are: 1.dualize"),
        ("--week 2", "no weeks"),
        ("--sessions P1", "no question on that part"),
        ("--sessions 1 --minutes 3", "shortest question takes 8"),
        ("--copies 1001", "at most 1000"),
    ],
)
def test_a_refusal_changes_nothing(run, options, words):
    run(f"exam --out e --copies 1 {SHORT}")
    before = files("e")
    assert words in run(f"exam --out e --copies 2 {options}", 2)
    assert files("e") == before


def test_keys_without_their_record_are_not_written_over(run):
    run(f"exam --out e --copies 1 {SHORT}")
    Path("e/keys/exam.json").write_text("{")
    assert "is damaged" in run("exam --out e --copies 1", 2)
    Path("e/keys/exam.json").unlink()
    assert "but no keys/exam.json" in run("exam --out e --copies 1", 2)


def test_a_name_stays_text_and_namesakes_need_ids(run):
    enrol(*(f"{name},{k}" for k, name in enumerate([*NAMES, NAMES[1]], 1)))
    run(f"exam --out e --roster roster.csv {SHORT}")
    assert len([*Path("e/papers").glob("*.html")]) == 7
    for page in ("papers.html", "keys/all.html"):
        text = Path("e", page).read_text("utf-8")
        assert all(f"<bdi>{html.escape(name)}</bdi>" in text for name in NAMES)
    assert rows(Path("e/marks.csv"))[5][0] == "'=1+1"
    Path("roster.csv").write_text("Student A\nStudent B\nstudent a")
    assert "line 3: student a is also in roster.csv, line 1" in run(
        "exam --out f --roster roster.csv", 2
    )


def test_the_marks_reach_the_final_grade_on_the_columns_scale(run, monkeypatch):
    monkeypatch.setattr(sandbox, "obstacle", lambda: "Not tried.")
    Path("course.toml").write_text(
        'lessons = [1, 3]\n[[week]]\nexercises = ["1.A"]\n'
        '[[column]]\nname = "Exam"\nmax = 60\nweight = 3'
    )
    with using(read_course(Path())):
        write_files(Path("in"), {"studenta_11_900_x.ipynb": penned()})
    run("grade in --out w1 --week 1")
    enrol("Student A,11", "Student B,12")
    run(f"exam --out e --roster roster.csv {SHORT}")
    sheet = Path("e/marks.csv")
    blank = sheet.read_bytes()
    sheet.write_bytes(blank.replace(b",\r\n", b",13.5\r\n", 1))
    said = run("term w1 --out term --roster roster.csv --scores e/marks.csv")
    assert "out of 18, which is scaled to 60" in said and "Not used" not in said
    assert rows(Path("term/term.csv"))[1] == ["Student A", "11", "0", "45", "56.25"]
    sheet.write_bytes(blank.replace(b",\r\n", b",19\r\n", 1))
    assert "from 0 to 18" in run("term w1 --out term --scores e/marks.csv", 2)


def test_a_week_gets_only_what_has_been_taught_and_a_course_only_what_it_keeps(run):
    Path("course.toml").write_text(WEEKS)
    with using(read_course(Path())):
        by_week = [{x.id for x in candidates(Syllabus(week=k))} for k in (1, 2, 3)]
        assert by_week[0] == {"1.dualize", "1.optimality", "1.central_point"}
        assert by_week[1] - by_week[0] == {"1.weight"} and by_week[2] == {"2.proximity"}
        assert {x.id for x in candidates(Syllabus(until_week=3))} == set().union(*by_week)
    Path("course.toml").write_text('lessons = [1, 4]\ndrop = ["4.B"]')
    with using(read_course(Path())):
        found = candidates(Syllabus())
        assert {x.lesson for x in found} == {"1", "4"} and "4.big_m" not in [x.id for x in found]
    assert {x.lesson for x in candidates(Syllabus())} == {*"12345"}


@pytest.mark.parametrize("minutes", [20, 45, 60, 90, 120, 180])
def test_the_questions_fill_the_time_and_are_spread_over_the_sessions(minutes):
    among = candidates(Syllabus())
    papers = [choose(among, minutes, Random(seed)) for seed in range(30)]
    for chosen in papers:
        counts = [sum(kind.lesson == key for kind in chosen) for key in "12345"]
        assert sum(kind.minutes for kind in chosen) == minutes and max(counts) - min(counts) <= 3
        assert minutes < 90 or min(counts)
    assert len({tuple(each) for each in papers}) > 20


def test_no_two_of_sixty_students_share_their_answers_and_those_who_do_are_named(run):
    exam = Exam(
        "seed", "Exam", 26, ["3.newton", "3.line_search", "0.convexity"]
    )  # the least varied
    answers = [[x.answers for x in exam.questions_of(Paper(str(k), ""))] for k in range(60)]
    assert all(one != other for one, other in combinations(answers, 2))
    assert "seat them apart: Copy" in run("exam --out e --copies 25 --questions 3.newton --seed 1")


def own_lesson(run, old="", new=""):
    Path("course.toml").write_text('lessons = ["L"]')
    run("new-lesson L")
    with Path("lessons/L_lesson.py").open("a", encoding="utf-8") as file:
        file.write(QUESTION.replace(old, new))


def test_an_instructors_question_is_set_practised_and_never_changed_under_its_papers(run):
    own_lesson(run)
    assert "L.trace" in run("exam --out e --copies 2 --questions L.trace")
    assert 'alt="A plot of entry against row.' in Path("e/papers.html").read_text("utf-8")
    run("release student")
    with using(read_course(Path("student"))):
        form = practice("L.trace")
    form.boxes["a"].value = str(form.question.parts["a"].answer)
    form.check()
    assert "✓" in form.verdicts["a"].value
    file, before = Path("lessons/L_lesson.py"), files("e")
    file.write_text(
        file.read_text("utf-8").replace("randint(1, 9), 1", "randint(10, 19), 1"), "utf-8"
    )
    assert "questions have changed" in run("exam --out e --copies 3", 2) and files("e") == before


@pytest.mark.parametrize(
    "old, new, words",
    [
        ("X[0][0] + X[1][1]", "X[0][0] / 10", "L_lesson.py, line 50"),
        ("X[0][0] + X[1][1]", "X[0][0] / 10", "whole or of the type Fraction"),
        ('"The sum.": 5', '"The sum.": 4', "must add up to 5 points, got 4"),
        ("X[0][0] == X[1][1]", "True", "yielded nothing in 5000 draws"),
        ('"L.1"', '"L.9"', "follows L.9, which is no exercise"),
        ('yield f"Let', 'yield 3, f"Let', "must yield text, a Plot or a Part"),
    ],
)
def test_a_fault_in_an_instructors_question_is_named_before_the_hand_out(run, old, new, words):
    own_lesson(run, old, new)
    assert re.search(words.replace("50", r"\d+"), run("release student", 2))


def test_a_faulty_formula_is_not_printed(run):
    own_lesson(run, "Add the diagonal.", "Add $x^1^2$.")
    assert "$x^1^2$ cannot be typeset" in run("exam --out e --copies 1", 2)
    assert not Path("e").exists()


@pytest.mark.long
@pytest.mark.skipif(not CHROMIUM, reason="no Chromium on PATH")
def test_every_question_and_every_key_fits_on_a_page_of_a4_and_of_letter(run):
    ids = [kind.id for kind in kinds(lessons())]
    enrol(f"{' '.join(NAMES)},1")
    run(f"exam --out e --roster roster.csv --seed 1 --questions {' '.join(ids)}")
    sizes = "all => all.map(each => [each.offsetHeight, each.scrollWidth - each.clientWidth])"
    with browser() as chromium:
        page = chromium.new_page(viewport={"width": 688, "height": 900})  # A4 less the margins
        page.emulate_media(media="print")
        page.goto(Path("e/keys/all.html").absolute().as_uri())
        for height, overflow in page.locator(".key").evaluate_all(sizes)[1:]:
            assert height <= 950 and overflow <= 1  # Letter less the margins
        page.goto(Path("e/papers.html").absolute().as_uri())
        assert min(x for x, _ in page.locator(".room").evaluate_all(sizes)) > 350
        sheets = page.locator(".sheet").count()
        assert sheets % 2 == 0 and sheets - len(ids) in (2, 3)
        for size in ("A4", "Letter"):
            assert len(re.findall(rb"/Type /Page\b", page.pdf(format=size))) == sheets
