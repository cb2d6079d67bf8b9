"""Start `sdco lab` on loopback, and drive it with a real browser."""

import os
import secrets
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress

# The headless shell is Chromium without its toolbars, which cost time in every new window.
PROGRAMS = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")
CHROMIUM = next(filter(None, map(shutil.which, PROGRAMS)), None)
PANEL = "window.jupyterapp?.shell.currentWidget"
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]


@contextmanager
def lab(folder, command=(sys.executable, "-m", "sdco"), **popen):
    """Yields a function from a path on the server to its address."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port, token = probe.getsockname()[1], secrets.token_hex()
    options = [
        "--no-browser",
        "--ip=127.0.0.1",
        f"--port={port}",
        "--LabApp.expose_app_in_browser=True",
    ]
    options += ["--allow-root"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    settings = folder.parent / "jupyter"
    notebook = settings / "lab/user-settings/@jupyterlab/notebook-extension"
    notebook.mkdir(parents=True, exist_ok=True)
    # Without windowing, cells that are out of sight are rendered too.
    (notebook / "tracker.jupyterlab-settings").write_text('{"windowingMode": "none"}')
    environment = popen.pop("env", os.environ) | {"JUPYTER_TOKEN": token}
    environment |= {f"JUPYTER_{kind}_DIR": str(settings) for kind in ("CONFIG", "DATA", "RUNTIME")}
    with (folder.parent / "lab.log").open("w") as log:
        server = subprocess.Popen(
            [*command, "lab", folder, *options], env=environment, stdout=log, stderr=log, **popen
        )
    try:
        for _ in range(600):
            assert server.poll() is None, (folder.parent / "lab.log").read_text()
            with suppress(OSError), socket.create_connection(("127.0.0.1", port), 1):
                break
            time.sleep(0.2)
        yield lambda path: f"http://127.0.0.1:{port}/{path}?token={token}"
    finally:
        server.terminate()
        server.wait(60)


@contextmanager
def browser(*options):
    from playwright.sync_api import sync_playwright

    with sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=CHROMIUM, args=[*QUIET, *options])


def picture_width(picture):
    """In the file's own pixels, once it has come. This fails if it cannot be shown.

    `wait_for_function` cannot wait on the classroom's pages: it polls with `eval`, which their
    Content Security Policy forbids.
    """
    return picture.evaluate("picture => picture.decode().then(() => picture.naturalWidth)")


def run_all(page, address, cells):
    """Open a notebook, unless one is opening, and run it as the Run menu does."""
    page.set_default_timeout(600_000)
    if address:
        page.goto(f"{address}&reset")
    is_idle = f"{PANEL}?.sessionContext?.session?.kernel?.status === 'idle'"
    page.wait_for_function(is_idle, polling=100)  # by default it would have every frame drawn
    page.evaluate("window.jupyterapp.commands.execute('notebook:run-all-cells')")
    page.wait_for_function(
        f"{PANEL}.content.widgets.filter(cell => cell.model.executionCount).length >= {cells}"
        " || document.querySelector('[data-mime-type*=stderr]')",
        polling=100,
    )
