"""`sdco site`, served from loopback under a sub-path, in a real browser with no network.

The tests of the lab need Pyodide's files: `python run.py test --long --pyodide FOLDER`.
"""

import csv
import html
import json
import re
import shutil
import subprocess
import zipfile
from functools import cache
from urllib.parse import quote, unquote, urldefrag

import pytest

from sdco.cli import main
from sdco.course import practice
from sdco.course.lessons import lessons
from sdco.formats.notebook import notebook_text, read_notebook
from sdco.publish import lite, runtime
from sdco.publish.figures import plates
from sdco.publish.lite import KERNEL
from sdco.publish.output import files_in
from sdco.publish.slides import course_decks
from sdco.workbook.folder import START
from sdco.workbook.release import fingerprint, student_version
from tests import synthetic
from tests.accessibility import PHONE, fits_a_phone, violations
from tests.browser import CHROMIUM, PANEL, picture_width
from tests.course.answers import WRONG
from tests.course.drawing.dragging import assert_draggable
from tests.course.trial import IN_ROOMS, TASKS, other_sources
from tests.publish.leaks import assert_no_solution
from tests.publish.reading import (
    ALL_SLIDES,
    ANSWERS,
    CUT_OFF,
    LOADED,
    PICTURES,
    STUCK,
    TOO_WIDE,
    UNFOLD,
)
from tests.publish.visiting import PATIENCE, Lab, raw_tex, said, served, visitor

pytestmark = [pytest.mark.long, pytest.mark.skipif(not CHROMIUM, reason="no Chromium on the PATH")]
BELOW = "courses/conic optimization"
TRY_CASES = """import json
from sdco.course.checking.guarded_call import Caller
from sdco.course.checking.registry import exercises
from sdco.course.checking.verdicts import PRACTICE_SEED, judge
given, agree = json.load(open("cases.json")), 0
for id, source, outcome in given["cases"]:
    exercise, names = exercises()[id], {}
    for each in (*given["worked"][exercise.lesson], source):
        exec(each, names)
    found = judge(exercise, Caller(exercise, names[exercise.name]), PRACTICE_SEED)
    agree += found.outcome == outcome or bool(print(id, found.outcome, found.message, source))
print(agree, "agree")
"""
# Starts Python as a kernel does, in a worker that describes itself as Safari on an iPad does.
AS_ON_AN_IPAD = """([lab, course, code]) => new Promise((resolve) => {
    const work = async (lab, course, code) => {
        const claims = { platform: "MacIntel", userAgent: "Mozilla/5.0 (Macintosh) Safari/605.1" };
        for (const [name, value] of Object.entries(claims))
            Object.defineProperty(WorkerNavigator.prototype, name, { value });
        importScripts(`${lab}python.js`);
        const pyodide = await loadPyodide({ indexURL: lab, course });
        return [pyodide._module._PyEM_CountArgsPtr, pyodide.runPython(code)];
    };
    const call = `(${work})(...${JSON.stringify([lab, course, code])})`;
    const script = new Blob([`${call}.catch(String).then((result) => postMessage(result))`]);
    new Worker(URL.createObjectURL(script)).onmessage = ({ data }) => resolve(data);
})"""
IMPORT_COMPILED = """import importlib, pathlib, scipy
root = pathlib.Path(scipy.__file__).parents[1]
paths = (path.relative_to(root) for path in root.rglob("*.cpython-*.so"))
names = [".".join(path.parts).split(".cpython")[0] for path in paths]
len([importlib.import_module(name) for name in names if "tk" not in name])"""
# What is wrong with the current slide, once all of it shows.
FAULTS = """() => {
    const slide = Reveal.getCurrentSlide(), body = slide.querySelector('.body'), faults = [];
    if (body.style.zoom) faults.push('had to shrink');
    for (const each of slide.querySelectorAll('h1, h2, p, li, td, pre, img, mjx-container > svg')) {
        const box = each.getBoundingClientRect();
        if (Math.min(box.left, box.top) < 0 || box.right > 1280 || box.bottom > 700)
            faults.push(`${each.tagName} overflows`);
    }
    for (const each of slide.querySelectorAll('img'))
        if (!each.naturalWidth || each.clientHeight < 400) faults.push('a figure is small');
    return faults;
}"""


@pytest.fixture(scope="module")
def site(tmp_path_factory, pytestconfig):
    """The folder of a site, and its address."""
    root, pyodide = tmp_path_factory.mktemp("host"), pytestconfig.getoption("pyodide")
    assert main(["site", "--out", str(root / BELOW), *["--pyodide", pyodide] * bool(pyodide)]) == 0
    with served(root) as host:
        yield root / BELOW, f"{host}/{quote(BELOW)}/"


@pytest.fixture
def page(pytestconfig):
    with visitor(pytestconfig.getoption("firefox")) as page:
        yield page
        assert page.abroad == []


@pytest.fixture
def lab(request, pytestconfig):
    if not pytestconfig.getoption("pyodide"):
        pytest.skip("the lab in the browser needs Pyodide's files: pass --pyodide FOLDER")
    (_, address), page = request.getfixturevalue("site"), request.getfixturevalue("page")
    page.goto(f"{address}lab/")
    (lab := Lab(page)).wait_for(START)
    return lab


def test_the_site_has_no_solution_and_no_speakers_note(site):
    files = files_in(site[0])
    ours = r"[^/]*|lessons/.*|slides/.*|widgets/.*|lab/files/.*|lab/wheels/sdco.*"
    assert_no_solution({name: data for name, data in files.items() if re.fullmatch(ours, name)})
    assert not any(b"<aside" in files[f"slides/{deck.stem}.html"] for deck in course_decks())
    for lesson in lessons():
        given = read_notebook(files[f"lab/files/{lesson.path.as_posix()}"])
        assert given == student_version(lesson)


def test_the_site_has_its_notice_and_the_lab_keeps_its_own(site):
    page = html.unescape((site[0] / "licenses.html").read_text("utf-8"))
    assert "OpenBLAS Project" in page and "SIL OPEN FONT LICENSE" in page
    lists = [*site[0].glob("lab/**/third-party-licenses.json")]
    assert site[0] / "lab/build/third-party-licenses.json" in lists
    assert len(lists) == 1 + len({*lite.EXTENSIONS} - {"anywidget"})  # which comes without one


def test_the_runtime_is_pyodides_own_unless_a_copy_is_given(site, pytestconfig):
    settings = (site[0] / "lab/jupyter-lite.json").read_text(encoding="utf-8")
    is_local = bool(pytestconfig.getoption("pyodide"))
    assert (runtime.DISTRIBUTION not in settings) == (site[0] / "lab/pyodide").exists() == is_local


def test_every_page_is_reached_and_has_its_links_pictures_and_formulas(site, page):
    (folder, address), due, seen, pictures = site, ["index.html"], set(), set()
    text_of = cache(lambda path: (folder / path).read_text("utf-8"))
    page.emulate_media(reduced_motion="reduce")
    while due:
        if (name := due.pop()) in seen:
            continue
        seen.add(name)
        page.goto(address + name)
        page.evaluate("window.MathJax?.startup.promise")  # a deck's
        assert raw_tex(page) == [], name
        assert page.evaluate(TOO_WIDE) == [], name
        pictures |= {*page.evaluate(PICTURES)}
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth"), name
        for link in {*page.evaluate("[...document.links].map(each => each.href)")}:
            assert link.startswith(address), (name, link)
            url, anchor = map(unquote, urldefrag(link[len(address) :]))
            path, _, notebook = url.partition("?path=")
            assert (folder / path).is_file(), (name, link)
            assert not notebook or (folder / "lab/files" / notebook).is_file(), (name, link)
            assert not anchor or f' id="{anchor}"' in text_of(path), (name, link)
            due += [path] * (path.endswith(".html") and not path.startswith("lab/"))
        if not name.startswith("slides/"):  # the decks have a test of their own
            assert page.evaluate(LOADED) <= 3e6 or not name.startswith("lessons/"), name
            page.evaluate(UNFOLD)
            assert fits_a_phone(page), name
            assert page.evaluate(CUT_OFF) == [], name
            assert violations(page) == [], name
            page.set_viewport_size({"width": 1280, "height": 720})
    pages = {each.relative_to(folder).as_posix() for each in folder.rglob("*.html")}
    assert seen == {each for each in pages if not each.startswith("lab/")}
    assert len(seen) == 5 + len(lessons()) + len(course_decks())
    names = (f"{x.file}.opening.png" if x.frames else x.picture for x in plates())
    assert pictures >= {f"{address}figures/{name}" for name in names}


def page_of(site, lesson):
    return site[0] / "lessons" / lesson.path.with_suffix(".html")


@pytest.mark.parametrize("lesson", lessons(), ids=lambda lesson: lesson.key)
def test_a_lessons_page_has_its_exercises_and_each_widget_moves_from_a_disk(site, page, lesson):
    text = page_of(site, lesson).read_text(encoding="utf-8")
    assert re.findall(r'<h3 id="exercise-(\S+)"', text) == [task.id for task in lesson.tasks]
    code = " ".join(c["source"] for c in lesson.notebook["cells"] if c["cell_type"] == "code")
    assert re.findall(r"(?:figures|widgets)/(\w+)(?:\.opening)?\.png", text) == re.findall(
        r'(?:explore|figure)\("(\w+)', code
    )
    assert 'class="printed"' in text and "Running the package" not in text
    page.goto(page_of(site, lesson).as_uri())
    assert page.locator("script[src]").count() == 0
    assert page.locator(".widget").count() == len(re.findall(r"explore\(|dashboard\(", code))
    assert page.evaluate(STUCK) == []


@pytest.mark.parametrize("widget", ANSWERS)
def test_the_question_below_a_widget_can_be_answered_on_the_page(site, widget):
    script = (site[0] / f"widgets/{widget}.frames.js").read_text("utf-8")
    frames = json.loads(script[script.index("{") : -2])["frames"]
    said = "\n".join(frame["sentence"] for frame in frames)
    assert [words for words in ANSWERS[widget] if not re.search(words, said)] == []


def test_a_student_studies_on_a_phone(site, page):
    page.set_viewport_size(PHONE)
    page.goto((site[0] / "search.html").as_uri())
    page.get_by_role("searchbox").fill("DIAGNOSE them")
    assert violations(page) == []
    page.locator("#results a").first.click()
    assert page.locator(":target").inner_text() == "Exercise 4.D: Diagnose them"
    page.get_by_text("Contents").click()
    page.locator(".contents").get_by_text("Exercise 4.9").click()
    assert 0 < page.locator("h3:target").bounding_box()["y"] < 200
    assert page.locator(".contents ul").is_hidden()
    page.locator("p > a", has_text="(4.32)").first.click()
    assert 0 < page.locator(".equation:has(:target)").bounding_box()["y"] < 200

    widget = page.locator("[data-stem$=ill_posed]")
    slider, status = widget.get_by_label("iteration"), widget.get_by_role("status")
    widget.get_by_label("test case").select_option("1a")
    status.get_by_text("objectives 1.3431 and 1.3431").wait_for()
    assert f"Iteration {slider.get_attribute('aria-valuetext')}:" in status.inner_text()
    widget.get_by_label("test case").select_option("4c")
    status.get_by_text("Iteration 40:").wait_for()
    slider.press("Home")
    status.get_by_text("Iteration 0:").wait_for()
    widget.get_by_text("The numbers").click()
    assert widget.locator("tr").nth(1).inner_text().split()[:2] == ["0", "100"]  # μ at the start
    widget.locator(".layers").click()
    assert page.locator("dialog .layers").bounding_box()["width"] >= 2 * PHONE["width"]
    assert violations(page, "dialog") == []
    page.keyboard.press("Escape")
    assert page.locator("dialog").is_hidden() and fits_a_phone(page)


@pytest.mark.parametrize("motion", ["reduce", "no-preference"])
def test_an_animation_pauses_and_respects_reduced_motion(site, page, motion):
    page.emulate_media(reduced_motion=motion)
    page.clock.install()
    page.goto(site[1])
    slider, button = page.get_by_role("slider"), page.locator(".play")
    assert button.inner_text() == ("Play" if motion == "reduce" else "Pause")
    if motion == "reduce":
        button.click()
    page.wait_for_function("document.querySelector('.knob input').value < 5")
    button.click()
    page.wait_for_function("!document.querySelector('[aria-busy]')")
    position = slider.input_value()
    page.clock.run_for(4000)
    assert page.locator("[aria-busy]").count() == 0 and slider.input_value() == position


@pytest.mark.skipif(not shutil.which("git"), reason="no git on the PATH")
def test_git_takes_the_whole_site_though_it_ignores_common_names(site, tmp_path):
    (ignored := tmp_path / "ignored").write_text("build/\nwheels/\nlib/\n*.whl\n*.pdf\nstatic/\n")
    subprocess.run(["git", "init", "--quiet", tmp_path], check=True)
    git = ["git", "-c", f"core.excludesFile={ignored}", f"--work-tree={site[0]}"]
    listed = subprocess.check_output(
        [*git, "ls-files", "--others", "--exclude-standard", "-z"], cwd=tmp_path
    )
    assert {*listed.decode().split("\0")[:-1]} == {*files_in(site[0])}
    assert (site[0] / "lab/build").is_dir() and (site[0] / "lab/wheels").is_dir()


@pytest.mark.parametrize("deck", course_decks(), ids=lambda deck: deck.stem)
def test_no_slide_overflows(site, page, deck):
    page.goto((site[0] / "slides" / f"{deck.stem}.html").as_uri())
    page.wait_for_function("Reveal.isReady()")
    if deck.stem[0].isdigit():  # a session's deck has an animation
        assert page.locator("figure.fragment").count() >= 2
    for k in range(count := page.evaluate("Reveal.getTotalSlides()")):
        page.evaluate(f"Reveal.slide({k}, 0, 99)")
        assert page.evaluate(FAULTS) == [], k + 1
    assert page.pdf(prefer_css_page_size=True).count(b"/MediaBox") == count
    assert fits_a_phone(page) and violations(page) == []
    page.evaluate(ALL_SLIDES)
    assert violations(page) == []
    assert page.locator("img:not([alt*=' '])").count() == 0


def download(lab, command, folder):
    """Run a cell of the start page, and follow its link."""
    lab.open(START)
    printed = lab.run(command)
    with lab.page.expect_download() as started:
        lab.page.get_by_text("⬇ Download").last.click()
    started.value.save_as(path := folder / started.value.suggested_filename)
    return printed, path


def test_a_student_answers_comes_back_hands_in_and_is_graded(site, lab, tmp_path):
    page, answer = lab.page, synthetic.cell(synthetic.solved("1"), "1.1")["source"] + "  # μ, é"
    page.goto(site[1])
    page.get_by_text("Work on it").first.click()
    lab.wait_for(synthetic.NAME)
    assert page.get_by_text("Your work lives only in this browser").is_visible()
    lab.run("import numpy")
    lab.select("# Answer to exercise 1.1\n")
    lab.command("notebook:enter-edit-mode")
    page.keyboard.press("ControlOrMeta+a")
    page.keyboard.insert_text(answer)
    lab.run("# Answer to exercise 1.1\n")
    assert "Exercise 1.1 passed" in lab.run('check("1.1"')

    lab.run('explore("scaling")')
    page.locator(".sdco-live .noUi-handle").first.focus()
    for key in ("End", "ArrowLeft"):
        before = json.dumps(page.locator(".sdco-live img").first.get_attribute("src"))
        page.keyboard.press("ArrowDown")  # the notebook must not take it, and leave the cell
        page.keyboard.press(key)
        page.wait_for_function(f"document.querySelector('.sdco-live img').src !== {before}")

    page.wait_for_function(f"!{PANEL}.model.dirty")  # it is saved unasked
    page.reload()
    lab.wait_for(synthetic.NAME)
    assert synthetic.cell(lab.notebook(), "1.1")["source"] == answer
    lab.close()
    printed, packed = download(lab, "!sdco hand-in", tmp_path)
    assert re.search(r"1\.1 .* passed", printed)
    synthetic.write_files(tmp_path / "class", {"Student A.zip": packed.read_bytes()})
    assert main(["grade", str(tmp_path / "class"), "--out", str(tmp_path), "--sessions", "1"]) == 0
    with (tmp_path / "grades.csv").open(encoding="utf-8-sig", newline="") as file:
        (row,) = csv.DictReader(file)
    assert float(row["total"]) == float(row["1.1"]) == synthetic.tasks("1", False)[0].points


def test_the_start_page_leads_to_practice(lab):
    lab.open(START)
    lab.run("from sdco.course import practice")
    lab.page.get_by_role("button", name="Show the solution").click()
    lab.page.get_by_text("Solution of (a)").wait_for()
    lab.run_new('practice("4.residuals", seed=1)')
    first, second = practice("4.residuals", seed=1).question.parts["b"].answer  # as drawn here
    lab.page.get_by_label("(b) the two norms").fill(f"{first}, {second}")
    lab.page.get_by_role("button", name="Check", exact=True).last.click()
    lab.page.get_by_text("Right.").wait_for()
    assert picture_width(lab.page.get_by_alt_text("A plot of step size")) > 99


def test_work_of_an_earlier_edition_is_kept_and_merged(lab, tmp_path):
    old, answer = student_version(synthetic.lesson("1")), "def product(K, *xs):\n    return 'μ'"
    old["cells"][0]["source"] = "# The title of last year"
    old["metadata"]["sdco"] |= {"edition": "old", "given": [*map(fingerprint, old["cells"])]}
    synthetic.cell(old, "1.1")["source"] = answer
    lab.upload(synthetic.NAME, json.loads(notebook_text(old)))
    lab.page.reload()
    lab.wait_for(START)
    lab.open(synthetic.NAME)  # it stays open during the update
    lab.open(START)
    assert f"new edition of {synthetic.NAME}" in lab.message()
    assert f"Updated {synthetic.NAME}" in lab.run("!sdco release")
    with zipfile.ZipFile(download(lab, "!sdco download", tmp_path)[1]) as copy:
        now, then = (
            read_notebook(copy.read(f"my-course/{name}"))
            for name in (synthetic.NAME, "backups/1_directions-1.ipynb")
        )
    assert now["cells"][0]["source"] == lessons()[0].notebook["cells"][0]["source"]
    assert then["cells"][0]["source"] == old["cells"][0]["source"]
    lab.open(synthetic.NAME)
    assert {synthetic.cell(each, "1.1")["source"] for each in (now, lab.notebook())} == {answer}


def test_an_endless_loop_is_stopped_by_a_check_or_a_restart(lab):
    lab.open(synthetic.NAME)
    lab.run("import numpy")
    lab.run_new("def spin(K, x):\n    while True: pass")
    assert "did not finish within its time limit" in lab.run_new('check("1.2", spin)')
    lab.add("while True: pass")
    lab.start("while True")
    lab.page.evaluate(f"{PANEL}.sessionContext.restartKernel()")
    assert lab.run_new("6 * 7") == "42"
    assert "def spin" in str(lab.notebook())


def test_the_playground_and_the_plane_work_under_pyodide(lab):
    lab.run_new("from sdco.course import explore\nexplore('playground')")
    assert_draggable(lab.page, lab.page.locator(".sdco-live"))
    cube = "cube = np.hstack([np.eye(3), -np.eye(3)]), [1, 2, 3], np.ones(6), sdco.Cone(l=6)"
    lab.run_new(f"import numpy as np, sdco.views\n{cube}")
    for options in ("", "through=[0, 0, 0], barrier=True"):
        lab.run_new(f"sdco.views.plot_plane(cube, plane=(0, 1), dikin=True, {options}).figure")
        assert "central path" in lab.notebook()["cells"][-1]["outputs"][0]["data"]["text/html"]


def test_each_compiled_module_is_linked_when_it_is_imported(lab):
    assert int(lab.run_new(IMPORT_COMPILED)) > 100


def test_an_ipad_gets_the_way_of_calling_c_that_does_not_crash_it(site, lab):
    settings = json.loads((site[0] / "lab/jupyter-lite.json").read_bytes())["jupyter-config-data"]
    course = settings["litePluginSettings"][f"{KERNEL}:kernel"]["loadPyodideOptions"]["course"]
    solving = "import sdco.course\nstr(sdco.solve(*sdco.course.example('1a').problem).status)"
    assert lab.page.evaluate(AS_ON_AN_IPAD, [f"{site[1]}lab/", course, solving]) == [0, "optimal"]


def test_two_kernels_at_once_each_get_their_own_files(lab):
    """The first writes and reads its file until the second has done the same for a while."""
    again = (
        "Path('{0}.json').write_text(f'[{{k}}]'); assert Path('{0}.json').read_text() == f'[{{k}}]'"
    )
    lab.run_new("from pathlib import Path")
    lab.add(f"for k in range(10**9):\n    {again.format('a')}\n    if Path('end').exists(): break")
    lab.start("for k")
    lab.open(synthetic.NAME)
    lab.run_new("from pathlib import Path")
    assert (
        lab.run_new(f"for k in range(50):\n    {again.format('b')}\nopen('end', 'w').close()") == ""
    )
    lab.open(START)
    assert lab.run_new("k > 0 and Path('b.json').read_text()") == "'[49]'"
    assert "Error" not in str(lab.notebook())


def test_without_a_service_worker_checks_work_and_the_commands_say_why_not(site, lab):
    page = lab.page.context.browser.new_context(service_workers="block").new_page()
    lab.page.close()
    page.set_default_timeout(PATIENCE)
    page.goto(f"{site[1]}lab/")
    (lab := Lab(page)).wait_for(START)
    assert "Python cannot reach your files" in lab.run("!sdco hand-in")
    checking = "from sdco.course import check\ncheck('1.2', lambda K, x: 0)"
    assert "Exercise 1.2 is not right yet" in lab.run_new(checking)


def test_the_solver_is_assembled_in_the_browser(lab, tmp_path):
    for key in "124":
        notebook = json.loads(notebook_text(synthetic.solved(key)))
        lab.upload(synthetic.lesson(key).path.name, notebook)
    lab.open(START)
    assert "The solver is complete" in (printed := lab.run("!sdco assemble"))
    assert "It failed" not in printed
    solving = (
        "import my_sdco, sdco.course\nmy_sdco.solve(*sdco.course.example('1b').problem).status"
    )
    assert "optimal" in lab.run_new(solving)
    with zipfile.ZipFile(download(lab, "!sdco download", tmp_path)[1]) as copy:
        assert b"def solve_conic" in copy.read("my-course/my_sdco/session4.py")


@pytest.mark.parametrize("lesson", lessons(), ids=lambda lesson: lesson.key)
def test_a_worked_notebook_passes_under_pyodide(lab, lesson):
    lab.close()
    lab.upload("worked.ipynb", json.loads(notebook_text(lesson.notebook)))
    lab.open("worked.ipynb")
    lab.command("notebook:run-all-cells")
    cells = [cell for cell in lab.notebook()["cells"] if cell["cell_type"] == "code"]
    assert all(cell["execution_count"] for cell in cells)
    passed = re.findall(r"Exercise (\S+) passed", " ".join(map(said, cells)))
    assert passed == [task.id for task in lesson.tasks if not task.written]
    assert not re.search("'output_type': 'error'|'stderr'|The picture was not updated", str(cells))


def test_right_and_wrong_answers_get_the_same_verdicts_under_pyodide(lab):
    """It has 32 bits, another BLAS, and older NumPy and SciPy."""
    cases, helpers = [], other_sources("1.1")[0][1]
    for id in IN_ROOMS:
        wrong = [(TASKS[id][1].answer.replace(old, new), "failed") for old, new, _ in WRONG[id]]
        right = [(source, "passed") for source, _ in other_sources(id)]
        cases += [(id, *case) for case in wrong + right]
    worked = {
        each.key: [each.setup, helpers, *(task.answer for task in each.tasks if not task.written)]
        for each in lessons()
        if not each.file
    }
    lab.upload("cases.json", {"worked": worked, "cases": cases})
    assert lab.run_new(TRY_CASES) == f"{len(cases)} agree\n"
