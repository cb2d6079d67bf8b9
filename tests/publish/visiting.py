"""Visit a static site on loopback with a real browser, which can reach nothing else."""

import json
import shutil
import threading
from contextlib import contextmanager
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

from tests.browser import PANEL, browser

PATIENCE = 900_000  # milliseconds
NO_OTHER_HOST = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
# Without a graphics card, JupyterLab's spinners and cursors use as much processor time as Python.
NO_ANIMATION = """if (location.pathname.includes("/lab/")) {
    const style = "<style>*, ::before, ::after { animation: none !important }</style>";
    addEventListener("load", () => document.head.insertAdjacentHTML("beforeend", style));
}"""


class Quiet(SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass


@contextmanager
def served(folder):
    """Yields the address of the folder."""
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Quiet, directory=folder)) as server:
        server.handle_error = lambda *_: None  # a page that is left drops its connections
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


@contextmanager
def firefox():
    """An installed Firefox, which looks up no host's name."""
    from playwright.sync_api import sync_playwright

    with sync_playwright() as driver:
        yield driver.firefox.launch(
            channel="moz-firefox",
            executable_path=shutil.which("firefox-esr") or shutil.which("firefox"),
            firefox_user_prefs={"network.dns.disabled": True, "network.proxy.type": 0},
        )


def new_profile(opened):
    """A student's browser, with nothing stored."""
    context = opened.new_context(viewport={"width": 1280, "height": 720})
    context.set_default_timeout(PATIENCE)
    context.add_init_script(NO_ANIMATION)
    return context


@contextmanager
def visitor(in_firefox=False):
    """A page of 1280 × 720. `page.abroad` lists what it has asked of other hosts, in vain."""
    with firefox() if in_firefox else browser(NO_OTHER_HOST) as opened:
        context = new_profile(opened)
        page = context.new_page()
        page.abroad = []
        near = ("http://127.0.0.1:", "file:", "data:", "blob:")
        context.on("request", lambda r: r.url.startswith(near) or page.abroad.append(r.url))
        page.on("dialog", lambda dialog: dialog.accept())
        yield page


class Lab:
    """JupyterLite on a page, worked through its own commands."""

    def __init__(self, page):
        self.page = page

    def wait_until(self, condition, arg=None):
        self.page.wait_for_function(condition, arg=arg, polling=100)

    def command(self, name, **arguments):
        """Unlike `evaluate`, this gives up in the end."""
        run = "([name, given]) => jupyterapp.commands.execute(name, given).then(() => true)"
        self.wait_until(run, arg=[name, arguments])

    def wait_for(self, path, kernel=True):
        ready = f"path => {PANEL}?.context?.path === path && {PANEL}.context.isReady"
        ready += f" && {PANEL}.sessionContext.session?.kernel" * kernel
        self.wait_until(ready, arg=path)

    def open(self, path):
        self.wait_until("window.jupyterapp?.restored.then(() => true)")
        self.command("docmanager:open", path=path)
        self.wait_for(path)

    def close(self):
        self.command("docmanager:save")
        self.page.evaluate(f"{PANEL}.sessionContext.shutdown()")
        self.page.evaluate(f"{PANEL}.dispose()")

    def upload(self, path, notebook):
        self.wait_until("window.jupyterapp?.restored.then(() => true)")
        model = {"type": "notebook", "format": "json", "content": notebook}
        save = "([path, model]) => jupyterapp.serviceManager.contents.save(path, model)"
        self.page.evaluate(save, [path, model])

    def choose(self, button, name, data):
        """Press a button that asks for a file, and give it this one."""
        with self.page.expect_file_chooser() as asked:
            self.page.get_by_role("button", name=button).click()
        asked.value.set_files({"name": name, "mimeType": "", "buffer": data})

    def message(self):
        """Wait for the lab's next message, and dismiss it."""
        card = self.page.locator("#sdco-messages .sdco-card").first
        text = card.locator("p").inner_text()
        card.get_by_role("button").click()
        return text

    def notebook(self):
        return json.loads(self.page.evaluate(f"JSON.stringify({PANEL}.model.toJSON())"))

    def select(self, beginning):
        """Go to the first cell of code that begins so, and return its place."""
        cells = self.notebook()["cells"]
        starts = [c["cell_type"] == "code" and c["source"].startswith(beginning) for c in cells]
        place = starts.index(True)
        self.page.evaluate(f"({PANEL}).content.activeCellIndex = {place}")
        self.page.evaluate(f"{PANEL}.content.scrollToItem({place}, 'start')")
        return place

    def run(self, beginning):
        """Run that cell, and return its outputs as text."""
        place = self.select(beginning)
        self.command("notebook:run-cell")
        return said(self.notebook()["cells"][place])

    def start(self, beginning):
        """Run that cell, and do not wait for its end."""
        self.select(beginning)
        self.page.evaluate("() => { jupyterapp.commands.execute('notebook:run-cell') }")
        self.wait_until(f"{PANEL}.sessionContext.session.kernel.status === 'busy'")

    def add(self, source):
        cell = {"cell_type": "code", "source": source}
        self.page.evaluate(f"cell => {{ {PANEL}.model.sharedModel.addCell(cell) }}", cell)

    def run_new(self, source):
        self.add(source)
        return self.run(source)


def said(cell):
    return "\n".join(
        "".join(each.get("text") or each.get("traceback") or each["data"].get("text/plain", ""))
        for each in cell.get("outputs", ())
    )


def raw_tex(page):
    """The formulas that MathJax refused, and any text outside code that looks like TeX."""
    return page.evaluate(r"""() => {
        const copy = document.body.cloneNode(true);
        const refused = [...copy.querySelectorAll('[data-mjx-error], .faulty, [mathcolor=red]')]
            .map(e => e.dataset.mjxError ?? e.textContent);
        const others = 'script, style, pre, code, mjx-container, .formula';
        copy.querySelectorAll(others).forEach(e => e.remove());
        const found = copy.textContent.match(/.{0,30}(\\[\w([]|\$(?!\/h)|[_^]\{).{0,30}/g);
        return [...refused, ...(found ?? [])];
    }""")
