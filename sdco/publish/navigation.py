"""Anchors for a page's headings, its list of contents, and links for its references."""

import html
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

from sdco.publish.equations import MARKED, equation_anchor, equation_numbers
from sdco.views.spoken import spoken_formula

_HEADING = re.compile(r"<h([1-6])( [^>]*)?>(.*?)</h\1>", re.DOTALL)
_EXERCISE = re.compile(r"Exercise (\w+\.\w+):")
_ID = r"(?<![\w.])\w+\.\w+(?!\w|\.\w)"
_REFERENCE = re.compile(
    rf"(?<!\w)\((?P<equation>[\w.']+)\)"
    rf"|(?P<list>\b[Ee]xercises?\s{_ID}(?:(?:,?\s(?:and|or|to)\s|,\s|–){_ID})*)|{_ID}"
)
# What holds no reference, or no link: code, formulas, headings, links and controls; and any tag.
_NO_PROSE = re.compile(
    r'(<span class="math">.*?</span>|<!--.*?-->|'
    + "".join(
        rf"<{tag}\b.*?</{tag}>|"
        for tag in ("a", "code", "pre", r"h\d", "summary", "figure", "script", "style", "svg")
    )
    + "<[^>]*>)",
    re.DOTALL,
)


@dataclass(frozen=True)
class Heading:
    level: int
    anchor: str
    content: str  # HTML, without links


@dataclass(frozen=True)
class Targets:
    """The address of each exercise by its id, and of each equation by its number."""

    exercises: Mapping[str, str]
    equations: Mapping[str, str]


def plain_text(page: str) -> str:
    text = MARKED.sub(lambda match: html.escape(spoken_formula(html.unescape(match[2]))), page)
    text = re.sub(r"</?(?:a|b|i|em|strong|code|span)\b[^>]*>", "", text)
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", text)).split())


def with_anchors(page: str) -> tuple[str, list[Heading]]:
    """Give each heading an id, unless it has one, and a link to itself."""
    headings, taken = list[Heading](), set(re.findall(r' id="([^"]*)"', page))

    def anchored(match: re.Match[str]) -> str:
        level, attributes, content = int(match[1]), match[2] or "", match[3]
        words = plain_text(content)
        if own := re.search(r' id="([^"]*)"', attributes):
            anchor = own[1]
        else:
            anchor = next(each for each in _anchors_for(words) if each not in taken)
            attributes += f' id="{anchor}"'
        taken.add(anchor)
        headings.append(Heading(level, anchor, re.sub(r"</?a\b[^>]*>", "", content)))
        link = f'<a class="anchor" href="#{anchor}" aria-label="Link to this heading"></a>'
        return f"<h{level}{attributes}>{content}{link * (level > 1)}</h{level}>"

    return _HEADING.sub(anchored, page), headings


def targets_in(page: str, address: str) -> Targets:
    """Those of a page that has its anchors."""
    ids = re.findall(r'<h\d id="exercise-(\w+\.\w+)"', page)
    return Targets(
        {id: f"{address}#exercise-{id}" for id in ids},
        {number: f"{address}#{equation_anchor(number)}" for number in equation_numbers(page)},
    )


def with_links(page: str, targets: Targets) -> str:
    """Link "(2.8)", "exercise 2.8" and "2.C", if there is such a target.

    A bare "2.8" may be a number. It is linked only in a table that also names an exercise such as
    "2.C", as a timetable does.
    """

    def link(words: str, address: str | None) -> str:
        return f'<a href="{html.escape(address)}">{words}</a>' if address else words

    def exercise(match: re.Match[str]) -> str:
        return link(match[0], targets.exercises.get(match[0]))

    def linked(part: str) -> str:
        ids = targets.exercises.keys() & re.findall(_ID, part)
        lists_exercises = part.startswith("<table") and not all(map(_is_number, ids))

        def reference(match: re.Match[str]) -> str:
            if (number := match["equation"]) in targets.equations:
                return link(match[0], targets.equations[number])
            if (
                match["list"]
                or not _is_number(number or match[0])
                or (lists_exercises and not number)
            ):
                return re.sub(_ID, exercise, match[0])
            return match[0]

        return _in_prose(part, lambda text: _REFERENCE.sub(reference, text))

    figures_and_tables = re.compile(r"(<figure\b.*?</figure>|<table\b.*?</table>)", re.DOTALL)
    return "".join(map(linked, figures_and_tables.split(page)))


def _in_prose(page: str, change: Callable[[str], str]) -> str:
    return "".join(part if k % 2 else change(part) for k, part in enumerate(_NO_PROSE.split(page)))


def _is_number(id: str) -> bool:
    return id.replace(".", "").isdigit()


def _anchors_for(words: str) -> Iterator[str]:
    exercise = _EXERCISE.match(words)
    stem = f"exercise-{exercise[1]}" if exercise else "-".join(re.findall(r"\w+", words.lower()))
    yield stem or "section"
    yield from (f"{stem or 'section'}-{k}" for k in range(2, 10**6))
