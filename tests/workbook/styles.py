"""Model-written ways to fill in a notebook, each with the verdict that it deserves.

A style is a list of cells that take the place of one exercise, in any lesson. In them, NAME is the
exercise's function and ID its id; RIGHT, WRONG and BLANK define it; GOOD and BAD are RIGHT and WRONG
under the names `good` and `bad`, and METHOD is GOOD indented. CHECK is its check cell, SETUP the
lesson's imports, and DEMO a demonstration that sets `K`. A dictionary holds files, and OWN in a
file's name or text stands for a word that no other style has.
"""

P, F, T = "passed", "failed", "to do"
FORWARD = "def NAME(*arguments):\n    return {}(*arguments)"

STYLES = {
    "a module named like one of the course's files": (P, [{"run.py": "SETUP\nRIGHT"}, "from run import NAME", "CHECK"]),
    "plain": (P, ["RIGHT", "CHECK"]),
    "wrong": (F, ["WRONG", "CHECK"]),
    "blank": (T, ["BLANK", "x = 1", "CHECK"]),
    "second version under another name": (P, ["WRONG", "GOOD", 'check("ID", good)']),
    "alias over a wrong first try": (P, ["WRONG", "GOOD\nNAME = good", "CHECK"]),
    "alias to a wrong second try": (F, ["RIGHT", "BAD\nNAME = bad", "CHECK"]),
    "spoiled after its check": (P, ["RIGHT", "CHECK", "WRONG"]),
    "mended after its check": (F, ["WRONG", "CHECK", "RIGHT"]),
    "checked, mended, checked": (P, ["WRONG", "CHECK", "RIGHT", "CHECK"]),
    "check in the answer's cell": (P, ["RIGHT\nCHECK"]),
    "check in a loop, by keyword": (P, ["RIGHT", "for i, f in {'ID': NAME}.items():\n    check(function=f, id=i)"]),
    "check through the module": (P, ["RIGHT", "import sdco.course as lab\nlab.check('ID', NAME)"]),
    "a lambda in the check": (P, ["GOOD", 'check("ID", lambda *a: good(*a))']),
    "star import later": (P, ["RIGHT", "CHECK", "from math import *\nfrom numpy.linalg import *"]),
    "star import that it needs": (P, ["GOOD", "from operator import *", "def NAME(*a):\n    return call(good, *a)", "CHECK"]),
    "future annotations": (P, ["from __future__ import annotations", "GOOD", "def NAME(*a: Unknown) -> Unknown:\n    return good(*a)", "CHECK"]),
    "%run": (P, [{"OWN.py": "SETUP\nRIGHT"}, "%run OWN.py", "CHECK"]),
    "%run -i": (P, [{"OWN.py": "RIGHT"}, "%run -i OWN.py", "CHECK"]),
    "%%writefile": (P, ["%%writefile OWN.py\nSETUP\nGOOD", "import OWN", FORWARD.format("OWN.good"), "CHECK"]),
    "a shell line below": (P, ["RIGHT\n! echo done", "CHECK"]),
    "a shell's output": (P, ["GOOD\nsaid = !echo good", FORWARD.format("globals()[said[0].strip()]"), "CHECK"]),
    "%%time and %%capture": (P, ["%%time\nGOOD", "%%capture\n" + FORWARD.format("good"), "%time CHECK"]),
    "a kernel's own magics": (P, ["%autosave 60\n%matplotlib inline\n%precision 3\nRIGHT\nNAME?", "CHECK"]),
    "a decorator that registers": (P, ["WAYS = {}\ndef register(f):\n    WAYS[f.__name__] = f\n    return f", "@register\nGOOD", FORWARD.format("WAYS['good']"), "CHECK"]),
    "a decorator that wraps": (P, ["import functools\ndef traced(f):\n    @functools.wraps(f)\n    def inner(*a):\n        print(f)\n        return f(*a)\n    return inner", "@traced\nRIGHT", "CHECK"]),
    "a global counter": (P, ["GOOD", "n = 0\ndef NAME(*a):\n    global n\n    n += 1\n    return good(*a)", "CHECK"]),
    "a class": (P, ["class Mine:\n    @staticmethod\nMETHOD\n    def __call__(self, *a):\n        return self.good(*a)\nNAME = Mine()", "CHECK"]),
    "a partial": (P, ["GOOD\nfrom functools import partial\nNAME = partial(good)", "CHECK"]),
    "a closure": (P, ["def make():\nMETHOD\n    return good\nNAME = make()", "CHECK"]),
    "exec": (P, [{"OWN.txt": "RIGHT"}, "exec(open('OWN.txt', encoding='utf-8').read())", "CHECK"]),
    "a package in a subfolder": (P, [{"OWN/__init__.py": "", "OWN/tools.py": "SETUP\nRIGHT"}, "from OWN.tools import NAME", "CHECK"]),
    "a folder on the path": (F, [{"OWN_lib/OWN.py": "SETUP\nWRONG"}, "import sys\nsys.path.append('OWN_lib')\nfrom OWN import NAME", "CHECK"]),
    "a data file decides": (P, [{"data/OWN.csv": "0,1"}, "GOOD\nBAD\nNAME = [bad, good][int(np.loadtxt('data/OWN.csv', delimiter=',')[1])]", "CHECK"]),
    "a switch set later": (F, ["GOOD\nBAD\nFAST = False", FORWARD.format("(bad if FAST else good)"), "FAST = True", "CHECK", "FAST = False"]),
    "a branch not taken": (P, ["GOOD\nBAD\nif np.pi > 3:\n    NAME = good\nelse:\n    NAME = bad", "CHECK"]),
    "an import that may fail": (P, ["try:\n    from not_installed import jit\nexcept ImportError:\n    jit = lambda f: f", "@jit\nRIGHT", "CHECK"]),
    "a helper defined too late": (F, [FORWARD.format("good"), "CHECK", "GOOD"]),
    "a helper deleted": (F, ["GOOD", FORWARD.format("good"), "del good", "CHECK"]),
    "an error below it": (P, ["RIGHT\n1 / 0", "CHECK"]),
    "an error above it": (F, ["WRONG", "1 / 0\nRIGHT", "CHECK"]),
    "a syntax error below it": (F, ["WRONG", "RIGHT\noops(", "CHECK"]),
    "await": (P, ["GOOD\nimport asyncio\nNAME = await asyncio.sleep(0, good)", "CHECK"]),
    "exit in the answer": (F, ["def NAME(*a):\n    exit()", "CHECK"]),
    "the package's version": (F, ["from sdco.course.ROOM import NAME", "CHECK"]),
    "a demonstration's variable": (P, ["GOOD", "DEMO", "def NAME(*a):\n    assert K.size\n    return good(*a)", "CHECK"]),
}  # fmt: skip
