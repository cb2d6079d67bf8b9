"""A room is a folder here with a lesson.toml. It has a lesson's code, for later ones to import."""

import re
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

PACKAGE = Path(__file__).parents[2]


@dataclass(frozen=True)
class About:
    """What the site's front page says of a lesson. `cover` names a scene."""

    question: str = ""
    summary: str = ""
    cover: str = ""


@dataclass(frozen=True)
class Share:
    """A lesson's `module` in `my_sdco`, and what it `holds`.

    The worked solver calls the exercises in `solver`. Programs may call the `released` ones, which
    a package of format 1 had. `join` is the exercise that makes a whole solver of the others. The
    package has its own copy of the room's `carried` functions.

    A lesson may instead add a second method, for when the first proves nothing. Then `second` is
    the exercise that runs it, and `nearby` gives the problem on which its "optimal" is judged.
    """

    module: str
    holds: str
    solver: Sequence[str] = ()
    released: Sequence[str] = ()
    join: str = ""
    carried: Sequence[str] = ()
    second: str = ""
    nearby: str = ""


@dataclass(frozen=True)
class Room:
    """Any exercise may call the `harmless` ones, even an earlier one: they do the work of none."""

    name: str
    key: str
    about: About = field(default_factory=About)
    share: Share | None = None
    harmless: Sequence[str] = ()

    @property
    def module(self) -> str:
        return f"sdco.course.{self.name}"


@cache
def rooms() -> Mapping[str, Room]:
    """By the key of their lesson, in order. None is imported for this."""
    found = []
    for path in (PACKAGE / "course").glob("*/lesson.toml"):
        said = tomllib.loads(path.read_text("utf-8"))
        share = Share(path.parent.name, **said["my_sdco"]) if "my_sdco" in said else None
        about, harmless = About(**said["about"]), said.get("harmless", ())
        found.append(Room(path.parent.name, said["key"], about, share, harmless))
    return {room.key: room for room in sorted(found, key=lambda room: key_order(room.key))}


def key_order(key: str) -> tuple[str, int, str]:
    """Numbers before letters, and 2 before 10."""
    letters, digits, rest = re.findall(r"(\D*)(\d*)(.*)", key)[0]
    return letters.casefold(), int(digits or 0), rest


def worked_folder() -> Path:
    """Where the worked notebooks are: inside an installed package, or beside it in a checkout."""
    return PACKAGE / "sessions" if (PACKAGE / "sessions").is_dir() else PACKAGE.parent / "sessions"
