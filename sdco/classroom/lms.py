"""How Canvas, Moodle, Blackboard and Brightspace name the files of a download."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime

_MOODLE = re.compile(r"(?P<name>.+?)_(?P<id>\d+)_assignsubmission_[a-z]+_?(?P<rest>.*)")
_FILE = r"_(?:(?P<file>\d+)_(?P<rest>.+)|(?P<typed>(?:text|link)\.html))"
_CANVAS = re.compile(rf"(?P<name>.+?)(?P<late>_(?i:LATE))?_(?P<id>\d+){_FILE}")
_ANONYMOUS = re.compile(rf"(?P<late>LATE_)?(?P<name>(?P<id>anon_[A-Za-z0-9]{{5}})){_FILE}")
# The first group has the assignment's title and the user name, either of which may hold a "_".
_BLACKBOARD = re.compile(r"(.+_.+)_[^_\d]+_(\d{4}(?:-\d\d){5})(?:_(.+)|\.txt)")
_BRIGHTSPACE = re.compile(r"(\d+)-\d+ - (.+?) ?- ([^-]*\d{4} [^-]*?)(?: - (.+))?")
_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec"


@dataclass(frozen=True)
class Upload:
    """What the name of a downloaded file or folder, `whole`, says. `rest` is the student's own
    name for it. Of two uploads the later has the higher `version`; `time` is in ISO form."""

    system: str = ""
    id: str = ""
    name: str = ""
    whole: str = ""
    rest: str = ""
    version: tuple[int, ...] = ()
    late: bool = False
    time: str = ""


def read_name(whole: str, is_file: bool) -> Upload | None:
    if match := _MOODLE.fullmatch(whole):
        return Upload("Moodle", match["id"], match["name"], whole, match["rest"])
    if match := _BRIGHTSPACE.fullmatch(whole):
        version, time = _stamps(_brightspace_time(match[3]))
        return Upload("Brightspace", match[1], match[2], whole, match[4] or "", version, time=time)
    if is_file and (match := _BLACKBOARD.fullmatch(whole)):
        version, time = _stamps(tuple(map(int, match[2].split("-"))))
        return Upload("Blackboard", match[1], match[1], whole, match[3] or "", version, time=time)
    if is_file and (match := _ANONYMOUS.fullmatch(whole) or _CANVAS.fullmatch(whole)):
        rest, version = match["rest"] or match["typed"], (int(match["file"] or 0),)
        late = bool(match["late"])
        return Upload("Canvas", match["id"], match["name"], whole, rest, version, late)
    return None


def feedback_name(upload: Upload) -> str:
    """The name under which the LMS takes a file back as feedback on this upload.

    Canvas shows such a file under the name of the upload, so it has to be of the upload's kind.
    """
    if upload.system == "Moodle":
        return f"{upload.name.replace('_', ' ')}_{upload.id}_assignsubmission_file_feedback.html"
    if upload.system == "Canvas" and upload.rest.lower().endswith((".zip", ".ipynb")):
        return upload.whole
    start = upload.whole.removesuffix(upload.rest or ".txt").rstrip(" -_")
    return f"{start}{' - ' if upload.system == 'Brightspace' else '_'}feedback.html"


def _stamps(fields: tuple[int, ...]) -> tuple[tuple[int, ...], str]:
    with suppress(ValueError, TypeError):
        return fields, datetime(*fields).isoformat(" ")  # type: ignore[arg-type]
    return (), ""


def _brightspace_time(text: str) -> tuple[int, ...]:
    """From "Mar 29, 2018 1205 PM" or "29 March 2018 1205". Nothing for another language."""
    match = re.fullmatch(r"(.+?)(\d{4}) (\d{1,2})[:_.]?(\d\d)\s?([AP]M)?", text, re.IGNORECASE)
    words = re.findall(r"[^\W\d]+|\d+", match[1].lower()) if match else []
    if not match or len(words) != 2:
        return ()
    (day, month), hour, months = sorted(words), int(match[3]), _MONTHS.split()
    if month[:3] not in months or not day.isdigit():
        return ()
    hour = hour % 12 + 12 * (match[5].upper() == "PM") if match[5] else hour
    return int(match[2]), months.index(month[:3]) + 1, int(day), hour, int(match[4])
