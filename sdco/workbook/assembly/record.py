"""Write into my_sdco, and never over a file that the student has edited."""

import hashlib
import json
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from sdco.workbook.folder import replace_file

RECORD = ".assembled.json"
FORMAT = 2  # a package of format 1 has the same record, and none of the given modules


def write_unless_edited(package: Path, files: Mapping[str, bytes]) -> list[str]:
    """A file is the student's if it differs from what was last written there. Returns notes."""
    package.mkdir(parents=True, exist_ok=True)
    written: dict[str, str] = {}
    with suppress(OSError, ValueError, KeyError, TypeError):
        written = dict(json.loads((package / RECORD).read_bytes())["files"])
    notes = []
    for name, data in files.items():
        place = name
        while (path := package / place).exists():
            if _digest(path.read_bytes()) in (written.get(place), _digest(data)):
                break
            place += ".new"
        if place != name:
            notes.append(f"You have edited {name}, so it stays in use; the new one is {place}.")
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(data)
        written[place] = _digest(data)
    record = json.dumps({"format": FORMAT, "files": written}, indent=1)
    replace_file(package / RECORD, record.encode())
    return notes


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()
