"""The Python that runs in the browser: Pyodide, and wheels of what its distribution lacks."""

import hashlib
import json
from importlib.metadata import distribution
from pathlib import Path

from sdco.publish.edition import pack_wheel, students_package, students_wheel

VERSION = "0.27.7"
DISTRIBUTION = f"https://cdn.jsdelivr.net/pyodide/v{VERSION}/full/"
LOCK = "pyodide-lock.json"
CORE = ("pyodide.js", "pyodide.asm.js", "pyodide.asm.wasm", "python_stdlib.zip")
# From Pyodide: for the course, and for JupyterLite's kernel.
PACKAGES = ["numpy", "scipy", "matplotlib", "threadpoolctl"]
PACKAGES += ["micropip", "sqlite3", "ipython"]
# These are packed from this environment, without their tests, compiled code and Jupyter extensions.
PURE = ("comm", "ipywidgets", "anywidget", "psygnal", "typing_extensions", "PYPOWER", "tqdm")
NOT_PACKED = {
    "..",
    "__pycache__",
    "tests",
    "labextension",
    "nbextension",
    "RECORD",
    "direct_url.json",
}
PURE_WHEEL = b"Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n"
KERNEL = ("ipykernel", "piplite", "pyodide_kernel")  # the wheels that come with JupyterLite
# JupyterLite's kernel asks for these too, and they are slow to load. IPython completes names
# without jedi, and a browser has no sockets for ssl.
LEFT_OUT = ("jedi", "ssl")
# What runs before the kernel is imported. IPython would load its interface for a terminal, which a
# browser has no use for, and which takes a second.
SETUP = """import importlib, sys, types
importlib.invalidate_caches()
sys.modules["IPython.terminal.embed"] = types.SimpleNamespace(embed=None)
"""
# The folder of this file is on the path while it runs, so it must not be named like the package.
STARTUP = b"""get_ipython().extension_manager.load_extension("sdco_numerics")
get_ipython().extension_manager.load_extension("sdco.cli.browser")
"""


def wheels() -> dict[str, bytes]:
    """The students' edition, which loads its extensions into each kernel, and what it imports."""
    numerics = Path(__file__).with_name("browser_numerics.py").read_bytes()
    ours = {**students_package(), "sdco_numerics.py": numerics}
    name, data = students_wheel(ours, {"etc/ipython/startup/course.py": STARTUP})
    found = {name.replace("+", "."): data}  # some hosts read a plus as a space
    for package in map(distribution, PURE):
        files = {
            path.as_posix(): Path(str(path.locate())).read_bytes()
            for path in package.files or ()
            if not NOT_PACKED & {*path.parts} and path.suffix not in (".so", ".pyd")
        }
        info = next(name for name in files if name.endswith(".dist-info/METADATA")).split("/")[0]
        files[f"{info}/WHEEL"] = PURE_WHEEL  # psygnal has the source of each compiled module
        found[f"{info.removesuffix('.dist-info')}-py3-none-any.whl"] = pack_wheel(files, info)
    for path in distribution("jupyterlite-pyodide-kernel").files or ():
        if path.suffix == ".whl" and path.name.partition("-")[0] in KERNEL:
            found[path.name] = Path(str(path.locate())).read_bytes()
    return found


def local_copy(folder: Path) -> dict[str, bytes]:
    """The files of a distribution of Pyodide that the course needs, checked by their digests."""
    folder = folder / "pyodide" if (folder / "pyodide" / LOCK).is_file() else folder
    wanted = f"--pyodide must be the unpacked pyodide-{VERSION}.tar.bz2"

    def read(name: str) -> bytes:
        if not (folder / name).is_file():
            raise ValueError(f"{wanted}, but {folder} has no {name}")
        return (folder / name).read_bytes()

    try:
        lock = json.loads(read(LOCK))
        version, listed = lock["info"]["version"], dict(lock["packages"])
    except (json.JSONDecodeError, UnicodeError, LookupError, TypeError):
        raise ValueError(f"{wanted}, but {folder / LOCK} is damaged") from None
    if version != VERSION:
        raise ValueError(f"{wanted}, but {folder} has version {version}")
    files, kept, due = {name: read(name) for name in CORE}, {}, list(PACKAGES)
    while due:
        if (name := due.pop().replace("_", "-")) not in listed:
            raise ValueError(f"{wanted}, but {folder / LOCK} does not list {name}")
        if name not in kept:
            kept[name], file = listed[name], Path(listed[name]["file_name"]).name
            files[file] = read(file)
            if hashlib.sha256(files[file]).hexdigest() != kept[name]["sha256"]:
                raise ValueError(f"{folder / file} is damaged: its digest is not that in {LOCK}")
            due += kept[name]["depends"]
    # Told of no other package, Python says plainly that there is none.
    return files | {LOCK: json.dumps(lock | {"packages": kept}).encode()}
