"""`practice`: a question in a notebook, with boxes for the answers and a solution that unfolds."""

import html
import secrets
from collections.abc import Collection, Sequence
from random import Random

from sdco.course.lessons import course
from sdco.course.questions.plot import Plot
from sdco.course.questions.question import Item, Kind, Part, Question
from sdco.course.questions.registry import find_kind, kinds
from sdco.course.questions.typed import Verdict, expected, judge

SEEDS = 10**6
_MARKS = {"right": "✓", "wrong": "✗", "unreadable": "?"}
_drawn: dict[str, int] = {}  # how often this kernel has shown each kind


def practice(lesson: str | int = "", seed: int | None = None) -> "Practice":
    """A fresh question, with boxes for your answers and a worked solution. Nothing is graded.

    Parameters
    ----------
    lesson : str
        A lesson such as "2", several such as "1,2", or one kind of question such as "2.proximity".
        By default, all the lessons.
    seed : int, optional
        With a kind, it brings back the question whose heading shows the two.
    """
    name = str(lesson).replace(" ", "")
    if not (found := [find_kind(name)] if "." in name else kinds(course().select([name]))):
        others = ", ".join(dict.fromkeys(kind.lesson for kind in kinds(course().lessons)))
        raise ValueError(f"lesson {name} has no questions; those that do are: {others or 'none'}")
    return Practice(found, seed)


class Practice:
    """The question and its solution are outputs of the cell, which stay when it is saved. Only the
    boxes and the buttons between them are a widget.

    Attributes
    ----------
    question : Question
        The one that is shown.
    boxes, verdicts : dict
        The ipywidgets for each answer that can be typed, by the letter of its part.
    """

    def __init__(self, among: Sequence[Kind], seed: int | None) -> None:
        import ipywidgets as widgets  # which takes seconds in a browser, so not before it is needed

        self._among, self._is_shown = among, False
        self._form = widgets.VBox()
        self._id = self._form.model_id
        actions = {"Check": self.check, "Show the solution": self.unfold, "Another": self.another}
        self._buttons = [widgets.Button(description=label) for label in actions]
        for button, action in zip(self._buttons, actions.values()):
            button.on_click(lambda _, action=action: action())
        self.another(seed)

    def another(self, seed: int | None = None) -> None:
        """Draw a new question, of a kind that has come least often so far."""
        least = min(_drawn.get(kind.id, 0) for kind in self._among)
        due = [kind for kind in self._among if seed is not None or _drawn.get(kind.id, 0) == least]
        self._seed = secrets.randbelow(SEEDS) if seed is None else seed
        self.question = Random(self._seed).choice(due).draw(self._seed)
        _drawn[self.question.kind.id] = _drawn.get(self.question.kind.id, 0) + 1
        self._unfolded: set[str] = set()
        self._build_form()
        self._update("question", self._statement())
        self._update("solution", "")

    def check(self) -> None:
        """Judge each box that is filled, and unfold the parts whose answer could be read."""
        for letter, box in self.boxes.items():
            verdict = judge(self.question.parts[letter], box.value) if box.value.strip() else None
            self.verdicts[letter].value = _as_html(verdict)
            self._unfolded |= {letter} if verdict and verdict.outcome != "unreadable" else set()
        if self._unfolded >= self.boxes.keys():
            self._unfolded |= self.question.parts.keys()
        hint = "Type an answer into a box, and press *Check* again."
        self._update("solution", solution(self.question, self._unfolded) or hint)

    def unfold(self) -> None:
        self._unfolded |= self.question.parts.keys()
        self._update("solution", solution(self.question, self._unfolded))

    def _build_form(self) -> None:
        import ipywidgets as widgets

        from sdco.views.live import alive_style

        parts, wrap = self.question.parts, {"flex_flow": "row wrap"}
        self.boxes = {
            letter: widgets.Text(
                description=f"({letter}) {part.label}",
                placeholder=expected(part),
                layout={"width": "42em", "max_width": "98%"},
                style={"description_width": "11em"},
            )
            for letter, part in parts.items()
            if part.answer is not None
        }
        self.verdicts = {letter: widgets.HTML() for letter in self.boxes}
        for letter, box in self.boxes.items():  # a verdict holds only for the text that it saw
            box.observe(lambda _, said=self.verdicts[letter]: setattr(said, "value", ""), "value")
        rows = [
            widgets.HBox([self.boxes[letter], self.verdicts[letter]], layout=wrap)
            if letter in self.boxes
            else widgets.HTML(f"({letter}) Answer on paper, and compare with the solution.")
            for letter in parts
        ]
        buttons = widgets.HBox(self._buttons, layout=wrap)
        self._form.children = [*rows, buttons, alive_style(self._form)]

    def _statement(self) -> str:
        kind = self.question.kind
        again = f'`practice("{kind.id}", seed={self._seed})`'
        heading = f"#### {kind.title}\n\n*About {kind.minutes} minutes, by hand* · {again}"
        text = "\n\n".join(
            [heading, *(_as_markdown(self.question, x) for x in self.question.items)]
        )
        return text.replace(">\n\n<img", "> <img")  # plots stand side by side

    def _update(self, name: str, text: str) -> None:
        from IPython.display import update_display

        if self._is_shown:
            update_display(_bundle(text), raw=True, display_id=f"{self._id}-{name}")

    def _ipython_display_(self) -> None:
        from IPython.display import display

        from sdco.views.live import still, widget_view

        display(_bundle(self._statement()), raw=True, display_id=f"{self._id}-question")
        display(widget_view(self._form), raw=True)
        display(still(self._form, "Run this cell for a new question, with its boxes."), raw=True)
        unfolded = solution(self.question, self._unfolded)
        display(_bundle(unfolded), raw=True, display_id=f"{self._id}-solution")
        self._is_shown = True

    def __repr__(self) -> str:
        return self._statement()


def solution(question: Question, letters: Collection[str]) -> str:
    """The worked solution and the rubric of these parts, in Markdown."""
    paragraphs = []
    for letter, part in ((k, part) for k, part in question.parts.items() if k in letters):
        rubric = (f"- {n:g} point{'s' * (n != 1)}: {what}" for what, n in part.rubric.items())
        paragraphs += [f"**Solution of ({letter}).** {part.key}", part.solution, "\n".join(rubric)]
    return "\n\n".join(paragraphs)


def _as_markdown(question: Question, item: Item) -> str:
    if isinstance(item, Plot):
        return f'<img src="{item.address}" alt="{html.escape(item.description)}">'
    if isinstance(item, Part):
        choices = "".join(f"\n- ({letter}) {text}" for letter, text in item.choices.items())
        return f"**({question.letter(item)})** {item.ask}\n{choices}"
    return item


def _as_html(verdict: Verdict | None) -> str:
    words = f"<b>{_MARKS[verdict.outcome]}</b> {html.escape(verdict.message)}" if verdict else ""
    return f'<span role="status">{words}</span>'


def _bundle(text: str) -> dict[str, str]:
    return {"text/markdown": text, "text/plain": "<a question: open this notebook in Jupyter>"}
