"""Finish the site's pages together, since they refer to one another.

A template gives a page its text. Here it gets anchors, contents, links, pictures and formulas.
"""

import re
from collections import ChainMap
from collections.abc import Mapping

from sdco.course.lessons import Lesson
from sdco.publish.equations import typeset_page
from sdco.publish.images import pausable, with_files
from sdco.publish.markup import TEMPLATES
from sdco.publish.navigation import Targets, targets_in, with_anchors, with_links
from sdco.publish.search import search_index

CONTENTS = "<!-- contents -->"  # where a template wants the list of the page's headings
NOT_SEARCHED = ("search.html", "licenses.html")


def finished(pages: Mapping[str, str], lessons: Mapping[str, Lesson]) -> dict[str, bytes]:
    """The files of these pages, and the search's index. Pages and lessons go by their addresses."""
    pages = {address: _with_contents(page) for address, page in pages.items()}
    mains = {address: _split(page)[1] for address, page in pages.items()}
    searched = {address: main for address, main in mains.items() if address not in NOT_SEARCHED}
    files = {"search-index.js": search_index(searched)}
    targets = {address: targets_in(mains[address], address) for address in lessons}
    for address, page in pages.items():
        before, main, after = _split(page)
        if address in searched:
            main = with_links(main, _seen_from(address, main, targets, lessons))
        page, pictures = with_files(pausable(before + main + after), "../" * address.count("/"))
        files |= pictures | {address: typeset_page(page).encode()}
    return files


def _split(page: str) -> tuple[str, ...]:
    """What stands before the page's main part, that part, and what follows it."""
    parts = re.fullmatch(r"(.*?)(<main\b.*</main>)(.*)", page, re.DOTALL)
    assert parts
    return parts.groups()


def _with_contents(page: str) -> str:
    page, headings = with_anchors(page)
    listed = [heading for heading in headings if heading.level in (2, 3)]
    contents = TEMPLATES.get_template("contents.html").render(headings=listed) * bool(listed)
    return page.replace(CONTENTS, contents, 1)


def _seen_from(
    address: str, main: str, targets: Mapping[str, Targets], lessons: Mapping[str, Lesson]
) -> Targets:
    """The page's own equations go first, and then the earliest lesson that displays one.

    Only numbers with a dot hold across lessons. Those of a project are its paper's, so they
    neither lead to another lesson nor are reached from one.
    """
    root, own = "../" * address.count("/"), targets_in(main, "")
    exercises = {id: root + to for each in targets.values() for id, to in each.exercises.items()}
    sessions = [targets[each] for each, lesson in lessons.items() if not lesson.is_project]
    is_project = address in lessons and lessons[address].is_project
    earliest = ChainMap(*(dict(each.equations) for each in sessions if not is_project))
    equations = {number: root + to for number, to in earliest.items() if "." in number}
    if address in lessons:  # a page of solutions repeats the exercises' headings
        exercises |= own.exercises
    return Targets(exercises, {**equations, **own.equations})
