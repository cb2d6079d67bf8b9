"""The package works away from the checkout, however it got there."""

import json
import os
import shutil
import subprocess
import sys
import urllib.request
import zipfile
from pathlib import Path

import pytest

from sdco.course.lessons import lessons
from sdco.publish.edition import write_edition
from sdco.publish.output import files_in
from tests import synthetic
from tests.browser import lab
from tests.rights import read_only, without_rights

ROOT = Path(__file__).parents[1]
PIP = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]
OFFLINE = ["--no-deps", "--no-build-isolation", "--no-index"]
LICENSES = ["LICENSE", "NOTICE.md"]
FIRST_FILES = {lesson.path.parts[0] for lesson in lessons()} | {"0_start_here.md", "notation.md"}


def listed_by_lab(folder, **options):
    local = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with lab(folder, **options) as address, local.open(address("api/contents")) as reply:
        return {entry["name"] for entry in json.load(reply)["content"]}


@pytest.mark.long
@pytest.mark.parametrize("way", ["wheel", "git"])
def test_sdco_lab_from_an_installed_copy(tmp_path, way):
    source = tmp_path / "source"
    for name in ("sdco", "sessions", "docs"):
        shutil.copytree(
            ROOT / name, source / name, ignore=shutil.ignore_patterns("__pycache__", ".*")
        )
    for name in ("pyproject.toml", "README.md", "run.py", "requirements.txt", *LICENSES):
        shutil.copy(ROOT / name, source)
    if way == "wheel":
        subprocess.run([*PIP, "wheel", *OFFLINE, "-w", tmp_path, source], check=True)
        (package,) = tmp_path.glob("*.whl")
    else:
        if not shutil.which("git"):
            pytest.skip("git is not installed")
        git = ["git", "-C", source, "-c", "user.name=test", "-c", "user.email=test@localhost"]
        for words in (["init", "-q"], ["add", "."], ["commit", "-qm", "Test"]):
            subprocess.run([*git, *words], check=True)
        package = f"git+{source.as_uri()}"
    site = tmp_path / "site"
    subprocess.run([*PIP, "install", *OFFLINE, "--target", site, package], check=True)
    assert (site / "sdco/classroom/templates/base.html").exists()

    elsewhere = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(site)}}
    code = "from sdco.course.lessons import worked_folder; print(worked_folder())"
    found = subprocess.check_output([sys.executable, "-c", code], text=True, **elsewhere)
    assert Path(found.strip()) == site / "sdco" / "sessions"
    subprocess.run([sys.executable, "-m", "sdco", "edition", "--out", "e"], check=True, **elsewhere)
    assert (tmp_path / "e" / "run.py").read_bytes() == (ROOT / "run.py").read_bytes()
    (info,) = site.glob("sdco-*.dist-info")
    for name in LICENSES:
        copies = {(each / name).read_text("utf-8") for each in (info / "licenses", tmp_path / "e")}
        assert copies == {(ROOT / name).read_text("utf-8")}
    assert not (tmp_path / "e" / "sdco" / "kit").exists()
    write_edition(tmp_path / "direct")
    for place in ("docs", "sdco/docs"):
        assert files_in(tmp_path / "e" / place) == files_in(tmp_path / "direct" / "docs")
    assert listed_by_lab(tmp_path / "mine", **elsewhere) == FIRST_FILES


@pytest.mark.long
def test_a_student_without_rights_works_from_a_read_only_install(tmp_path):
    """As on a JupyterHub, where PATH need not have the environment's commands either."""
    site, home = tmp_path / "site", tmp_path / "home"
    wheel = write_edition(tmp_path / "edition")
    subprocess.run([*PIP, "install", *OFFLINE, "--target", site, wheel], check=True)
    home.mkdir()
    folder, python = home / "my-course", [*without_rights(), sys.executable]
    python[0] = shutil.which(python[0])
    variables = {"PYTHONPATH": str(site), "HOME": str(home), "PATH": os.defpath}
    variables |= {"OPENBLAS_NUM_THREADS": "1", "PYTHONUTF8": "1"}

    def run(*arguments, cwd=home, status=0, **more):
        done = subprocess.run(
            [*python, "-m", *arguments], cwd=cwd, env=variables | more, capture_output=True
        )
        said = (done.stdout + done.stderr).decode()
        assert done.returncode == status, said
        return said

    with read_only(site):
        assert "you lack the permission" in run("sdco", "release", "x", cwd=site, status=2)
        manual = run("sdco", "--help").rpartition("The manual begins at ")[2].strip()
        assert Path(manual) == site / "sdco/docs/studying.md"
        assert "0_start_here.md" in run("sdco", "lab", JUPYTERHUB_USER="student")
        assert {path.name for path in folder.iterdir()} == FIRST_FILES
        command = [*python, "-m", "sdco"]
        assert listed_by_lab(folder, command=command, cwd=home, env=variables) == FIRST_FILES

        worked = synthetic.solved("1")
        worked["metadata"]["sdco"]["edition"] = "old"
        command_cell = synthetic.new_cell("!sdco --help") | {"id": "last", "execution_count": None}
        worked["cells"].append(command_cell)
        synthetic.write_files(folder, {synthetic.NAME: worked})
        run("nbconvert", "--to=notebook", "--execute", "--inplace", synthetic.NAME, cwd=folder)
        last = json.loads((folder / synthetic.NAME).read_bytes())["cells"][-1]
        assert "usage: sdco" in str(last["outputs"])

        assert f"Updated {synthetic.NAME}" in run("sdco", "release", "my-course", "--update")
        assert f"Total: {synthetic.points('1', [False]):g} / " in run("sdco", "check")
        run("sdco", "hand-in")
        assert f"hand-in/{synthetic.NAME}" in zipfile.ZipFile(folder / "hand-in.zip").namelist()
        assert "nt_weight                 yours" in run("sdco", "assemble")
