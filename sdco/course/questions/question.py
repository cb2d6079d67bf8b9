"""A kind of question is a function that writes a new instance for each seed."""

import inspect
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from random import Random
from string import ascii_lowercase, ascii_uppercase
from typing import Any

import numpy as np

from sdco.course.checking.own_lessons import in_authors_terms
from sdco.course.questions.exact import exact, tex
from sdco.course.questions.plot import Plot

QUESTIONS = "__questions__"  # in a lesson's module: the kinds that `question` has met
MOST_DRAWS = 5000


@dataclass(frozen=True, eq=False)
class Part:
    """One thing that a question asks. Its texts are Markdown, with TeX between dollar signs.

    Parameters
    ----------
    ask : str
        What the student is to do.
    answer
        A whole number or a Fraction, a vector or a matrix of those, or one of the `options`.
        None for an argument in words, which only a person can mark.
    solution : str
        How to get there.
    rubric : dict
        From what earns points to their number.
    options : sequence of str
        For a choice. They are shown in this order, with the letters A, B, ...
    label : str
        Plain text for the box in `practice`, if the part asks for more than is typed there.
    """

    ask: str
    answer: Any
    solution: str
    rubric: Mapping[str, float]
    options: Sequence[str] = ()
    label: str = ""

    def __post_init__(self) -> None:
        if not isinstance(self.rubric, Mapping) or not self.rubric:
            raise ValueError('a rubric must give points, as in {"The trace.": 2}')
        if self.options and self.answer not in self.options:
            raise ValueError(f"the answer {self.answer!r} is none of the options")
        if self.answer is not None and not self.options:
            object.__setattr__(self, "answer", exact(self.answer))
            if np.ndim(self.answer) > 2 or not np.size(self.answer):
                raise ValueError("an answer must be a number, a vector or a matrix")
        for name in ("ask", "solution"):
            object.__setattr__(self, name, inspect.cleandoc(getattr(self, name)))

    @property
    def points(self) -> float:
        return sum(self.rubric.values())

    @property
    def choices(self) -> dict[str, str]:
        """The options by their letters."""
        return dict(zip(ascii_uppercase, self.options))

    @property
    def key(self) -> str:
        """The answer in Markdown; empty for an argument in words."""
        if self.options:
            return f"({ascii_uppercase[self.options.index(self.answer)]}) {self.answer}"
        return "" if self.answer is None else f"${tex(self.answer)}$"


Item = str | Plot | Part
Items = Iterator[Item]
Writer = Callable[[Random], Items]


@dataclass(frozen=True)
class Question:
    """One instance: paragraphs, plots and parts, in the order in which they are read."""

    kind: "Kind"
    items: Sequence[Item]

    @property
    def parts(self) -> dict[str, Part]:
        """By their letters."""
        return dict(zip(ascii_lowercase, (each for each in self.items if isinstance(each, Part))))

    @property
    def answers(self) -> tuple[str, ...]:
        return tuple(part.key for part in self.parts.values())

    def letter(self, part: Part) -> str:
        return next(letter for letter, each in self.parts.items() if each is part)


@dataclass(frozen=True)
class Kind:
    """It takes `minutes`, and has as many points. It can be set once `exercise` has been."""

    write: Writer
    title: str
    minutes: int
    exercise: str = ""
    lesson: str = ""  # its key

    @property
    def id(self) -> str:
        return f"{self.lesson}.{self.write.__name__}"

    @property
    def notation(self) -> Sequence[str]:
        """The paragraphs that its file gives for the cover of a paper."""
        found = self.write.__globals__.get("NOTATION", ())
        return [*map(inspect.cleandoc, [found] if isinstance(found, str) else found)]

    def draw(self, seed: str | int) -> Question:
        """The generator is Python's, whose whole numbers are exact, and do not vary with NumPy."""
        rng = Random(f"{seed} {self.id}")
        for _ in range(MOST_DRAWS):
            try:
                items = list(self.write(rng) or ())
            except Exception as error:
                said = in_authors_terms(error) or repr(error)
                raise ValueError(f"the question {self.id} cannot be drawn: {said}") from error
            if items:
                return self._checked(items)
        raise ValueError(f"the question {self.id} has yielded nothing in {MOST_DRAWS} draws")

    def _checked(self, items: Sequence[Item]) -> Question:
        if others := [each for each in items if not isinstance(each, Item)]:
            raise ValueError(
                f"the question {self.id} must yield text, a Plot or a Part, got {others[0]!r}"
            )
        found = Question(self, [inspect.cleandoc(x) if isinstance(x, str) else x for x in items])
        if abs((points := sum(x.points for x in found.parts.values())) - self.minutes) > 1e-9:
            raise ValueError(
                f"the question {self.id} takes {self.minutes} minutes, so its rubrics must add up "
                f"to {self.minutes} points, got {points:g}"
            )
        return found


def question(title: str, *, minutes: int = 10, exercise: str = "") -> Callable[[Writer], Writer]:
    """Make a function `(rng)` a kind of question, for `practice` and `sdco exam`.

    The function draws its numbers from `rng`, a `random.Random`, and yields paragraphs of Markdown,
    each `Plot` and each `Part`. If it returns before it has yielded anything, it is called again:
    that is how to discard numbers that are too large, or degenerate.

    Parameters
    ----------
    title : str
        The heading, which should not give the answer away.
    minutes : int
        The time that it takes by hand. The rubrics add up to as many points.
    exercise : str
        The exercise that teaches it, such as "L.1". An exam on a week before that exercise, or in a
        course that drops it, leaves the question out.
    """
    if not isinstance(title, str):
        raise ValueError('@question needs a title in quotes, as in @question("The trace")')
    if not isinstance(minutes, int) or minutes < 1:
        raise ValueError(f"minutes must be a positive whole number, got {minutes!r}")

    def register(write: Writer) -> Writer:
        if len(inspect.signature(write).parameters) != 1:
            raise ValueError(f"the question {write.__name__} must take (rng)")
        kinds = write.__globals__.setdefault(QUESTIONS, [])
        if write.__name__ in (each.write.__name__ for each in kinds):
            raise ValueError(f"two questions are called {write.__name__}")
        kinds.append(Kind(write, title, minutes, exercise))
        return write

    return register
