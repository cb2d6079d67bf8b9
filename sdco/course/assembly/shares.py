"""Which lessons have a module in `my_sdco`."""

from sdco.course.checking.own_lessons import module_of
from sdco.course.lessons import lessons
from sdco.course.outline.rooms import Share, rooms

# These are in every package, also where a lesson has not been handed out.
OF_ROOMS = {key: room.share for key, room in rooms().items() if room.share}


def sharing(last: str = "") -> dict[str, Share]:
    """By key, the shares of `my_sdco`: all of them, or those up to the lesson `last`.

    A lesson without a room describes its share by `MY_SDCO` in its Python file.
    """
    found = dict(OF_ROOMS)
    for lesson in (each for each in lessons() if each.file):
        if said := getattr(module_of(lesson), "MY_SDCO", None):
            found[lesson.key] = Share(**said)
    keys = [*found][: [*found].index(last) + 1 if last else None]
    return {key: found[key] for key in keys}
