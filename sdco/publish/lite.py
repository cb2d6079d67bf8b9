"""The lab in the browser: JupyterLite, with the students' notebooks and their edition of sdco."""

import json
import re
import subprocess
import sys
import tempfile
from collections.abc import Mapping
from importlib.metadata import distribution
from pathlib import Path

from sdco.course.lessons import PACKAGE, course, lessons
from sdco.formats.notebook import Cell, notebook_text, read_notebook, stamp
from sdco.publish import runtime
from sdco.publish.markup import TEMPLATES
from sdco.publish.output import files_in
from sdco.workbook.folder import START
from sdco.workbook.handout import write_pages
from sdco.workbook.release import fingerprint, release

APP = "lab/index.html"
KERNEL = "@jupyterlite/pyodide-kernel-extension"
EXTENSIONS = ("jupyterlite-pyodide-kernel", "jupyterlab_widgets", "anywidget")
# Not named after the site's address, so that the work outlives a move within the host.
STORAGE = "sdco"
AUTOSAVE = 5  # seconds


def lab_files(pyodide: Mapping[str, bytes]) -> dict[str, bytes]:
    """The lab, with this copy of Pyodide. If it is empty, the browser fetches the distribution."""
    wheels = runtime.wheels()
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        release(folder / "files", lessons())
        write_pages(folder / "files", course())
        (folder / "files" / START).write_text(start_notebook(), encoding="utf-8")
        for name, settings in _settings(list(wheels), bool(pyodide)).items():
            (folder / name).write_text(json.dumps(settings), encoding="utf-8")
        command = [sys.executable, "-X", "utf8", "-m", "jupyterlite_core", "build"]
        run = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
        if run.returncode:
            raise RuntimeError(
                f"JupyterLite could not be built: {(run.stdout + run.stderr)[-500:]}"
            )
        files = files_in(folder / "_output")
    additions = _render("page.html", start=START, editions=_editions(files))
    files[APP] = files[APP].replace(b"</body>", f"{additions}</body>".encode())
    files["service-worker.js"] += _render("service_worker.js").encode()
    files["python.js"] = _render("python.js").encode()
    files |= {f"wheels/{name}": data for name, data in wheels.items()}
    return files | {f"pyodide/{name}": data for name, data in pyodide.items()}


def _editions(files: Mapping[str, bytes]) -> dict[str, str | None]:
    """The edition of each notebook that the lab hands out, by its path. The start page has none."""
    return {
        name.removeprefix("files/"): stamp(read_notebook(data), "edition")
        for name, data in files.items()
        if name.startswith("files/") and name.endswith(".ipynb")
    }


def _render(template: str, **values: object) -> str:
    return TEMPLATES.get_template(f"lab/{template}").render(**values)


def _settings(wheels: list[str], is_local: bool) -> dict[str, object]:
    for_python_js = {
        "pyodide": "pyodide/" if is_local else runtime.DISTRIBUTION,
        "packages": runtime.PACKAGES,
        "wheels": [f"wheels/{name}" for name in wheels],
        "setup": runtime.SETUP,
    }
    # JupyterLite installs whatever its kernel asks for and `packages` does not list.
    present = [*runtime.PACKAGES, *runtime.KERNEL, *runtime.PURE, *runtime.LEFT_OUT]
    kernel = {
        "pyodideUrl": "./python.js",
        "disablePyPIFallback": is_local,
        "loadPyodideOptions": {"packages": present, "course": for_python_js},
    }
    page = {
        "appName": "sdco",
        "contentsStorageName": STORAGE,
        "exposeAppInBrowser": True,
        "litePluginSettings": {f"{KERNEL}:kernel": kernel},
    }
    overrides = json.loads((PACKAGE / "workbook/lab_settings/overrides.json").read_bytes())
    overrides["@jupyterlab/docmanager-extension:plugin"]["autosaveInterval"] = AUTOSAVE
    build = {
        "apps": ["lab"],
        "no_sourcemaps": True,
        "no_unused_shared_packages": True,
        "ignore_sys_prefix": ["federated_extensions"],  # the lecturer's own stay out
        "federated_extensions": [*map(_extension, EXTENSIONS)],
    }
    return {
        "jupyter-lite.json": {"jupyter-lite-schema-version": 0, "jupyter-config-data": page},
        "overrides.json": overrides,
        "jupyter_lite_config.json": {"LiteBuildConfig": build},
    }


def _extension(package: str) -> str:
    """The folder in which a package has its extension of JupyterLab."""
    files = distribution(package).files or ()
    found = next(f for f in files if f.name == "package.json" and "labextensions" in f.parts)
    return str(Path(str(found.locate())).resolve().parent)


def start_notebook() -> str:
    """In its template, a line that begins with "!" is a cell of code, and so is fenced Python."""
    text = _render("start.md", lessons=lessons(), weeks=course().open_weeks)
    pieces = re.split(r"(?m)^(!.*|```python\n[^`]*```)", text)
    code: Cell = {"cell_type": "code", "outputs": [], "execution_count": None}
    cells = [
        {"id": f"start-{k}", "metadata": {}, "source": part.removeprefix("```python").strip("`\n")}
        | code
        if part.startswith(("!", "```"))
        else {"id": f"start-{k}", "metadata": {}, "source": part, "cell_type": "markdown"}
        for k, part in enumerate(filter(None, map(str.strip, pieces)))
    ]
    like = lessons()[0].notebook
    ours = {"sdco": {"given": [*map(fingerprint, cells)]}}  # so that none is taken for a student's
    return notebook_text(like | {"cells": cells, "metadata": like["metadata"] | ours})
