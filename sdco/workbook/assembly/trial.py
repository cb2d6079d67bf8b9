"""Try the answers again inside the package, since cutting them out of a notebook can break them.

It runs in a process of its own, in the student's folder, and is given a folder to work in.
"""

import importlib
import pickle
import shutil
import sys
from collections.abc import Mapping
from copy import deepcopy
from pathlib import Path
from typing import Any

from sdco.course.assembly.shares import sharing
from sdco.course.checking.guarded_call import TIME_LIMIT, as_plain_data, listed
from sdco.course.checking.registry import exercises
from sdco.course.checking.time_limit import run_limited
from sdco.course.checking.verdicts import PRACTICE_SEED, judge
from sdco.course.outline.rooms import rooms
from sdco.workbook.assembly.modules import NAME, package_files
from sdco.workbook.program import Program


def main(scratch: Path) -> None:
    """Write the ids of the answers that work there into the file `sound`."""
    programs, ids, passed, helpers = pickle.loads((scratch / "job.pickle").read_bytes())
    sys.path.insert(0, str(scratch))
    sound = passed
    if not _works(scratch, programs, ids, passed, helpers, passed):
        sound = []
        for id in passed:
            sound += [id] * _works(scratch, programs, ids, [*sound, id], helpers, [id])
    (scratch / "sound").write_text(" ".join(sound))


def _works(
    scratch: Path,
    programs: Mapping[str, Program],
    ids: list[str],
    own: list[str],
    helpers: Mapping[str, bytes],
    tried: list[str],
) -> bool:
    shutil.rmtree(scratch / NAME, ignore_errors=True)
    for name, data in package_files(programs, ids, own, helpers)[0].items():
        (scratch / NAME / name).parent.mkdir(parents=True, exist_ok=True)
        (scratch / NAME / name).write_bytes(data)
    (scratch / NAME / "__init__.py").write_text("")  # each session is tried by itself
    importlib.invalidate_caches()
    try:
        return run_limited(6 * TIME_LIMIT, lambda: all(map(_passes, tried)))
    except BaseException:
        return False


def _passes(id: str) -> bool:
    """As in its notebook, a session stands on the course's versions of the earlier ones."""
    exercise = exercises()[id]
    for name in [name for name in sys.modules if name.partition(".")[0] == NAME]:
        del sys.modules[name]
    *earlier, own = sharing(exercise.lesson)
    for room in (rooms()[key] for key in earlier if key in rooms()):
        sys.modules[f"{NAME}.{room.name}"] = importlib.import_module(room.module)
    function = getattr(importlib.import_module(f"{NAME}.{sharing()[own].module}"), exercise.name)

    def call(arguments: tuple[Any, ...]) -> Any:
        return as_plain_data(listed(function(*deepcopy(arguments))))

    return judge(exercise, call, PRACTICE_SEED).outcome == "passed"


if __name__ == "__main__":
    main(Path(sys.argv[1]))
