"""One run of a scene in a widget: its picture, its caption, and whose functions it ran."""

import html
import io
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from dataclasses import dataclass
from typing import Any

import ipywidgets as widgets
from PIL import Image

from sdco.core.text import Brief
from sdco.views.alternatives import NO_NUMBERS, describe, numbers_html
from sdco.views.stage import Failure, Stage, Update
from sdco.views.style import DPI, DUAL

QUIET = "opacity:.8;font-size:90%"
ENCODINGS = {"png": {"compress_level": 1}, "jpeg": {"quality": 90, "subsampling": 0}}


@dataclass(frozen=True)
class Cast:
    """The functions that a scene should run now, and a sentence on whose they are.

    While some of the student's own fail their checks, `failing` is the cast with those in it.
    """

    functions: tuple[Any, ...] = ()
    whose: str = ""
    failing: "Cast | None" = None


class Panel:
    """Call `move` and then `paint`. Between the two, a neighbour can share the stage's axes."""

    def __init__(self, build: Callable[..., Update | None], size: tuple[float, float]) -> None:
        self._build, self._size = build, size
        self._cast: Cast | None = None
        self._stage: Stage | None = None
        self._error, self._printed = "", Brief()
        # An Image of fixed shape is replaced in place; a cleared Output would collapse and flicker.
        self._blank = Image.new("RGB", (round(size[0] * DPI), round(size[1] * DPI)), "white")
        width = f"{self._blank.width}px"
        shape = widgets.Layout(width=width, max_width="100%", height="auto")
        self.picture = widgets.Image(layout=shape)
        self.sentence = widgets.HTML(layout=widgets.Layout(min_height="3.2em"))
        self.title, self.credit = widgets.HTML(), widgets.HTML()
        self.numbers, self.description = widgets.HTML(), ""
        # An Image has no text alternative, so a script copies it from here. See controls.py.
        self._alternative = widgets.HTML(layout={"display": "none"})
        self.picture.add_class("sdco-picture")
        self.sentence.add_class("sdco-sentence")
        share = widgets.Layout(flex="1 1 0", min_width="0", max_width=width, overflow="visible")
        parts = [self.title, self.picture, self.sentence, self.credit, self.numbers]
        self.box = widgets.VBox([*parts, self._alternative], layout=share)

    @property
    def stage(self) -> Stage | None:
        """The scene at the values of the last move, or None if that move failed."""
        return None if self._error else self._stage

    def move(self, cast: Cast, values: Mapping[str, Any]) -> None:
        """Run the scene. It is built once for the same functions, also if that fails."""
        is_new = self._cast is None or cast.functions != self._cast.functions
        if is_new or self._stage:
            self._error, self._printed = "", Brief()
        if is_new:
            self._stage = self._cast = None  # stays so if the user interrupts the build
            with self._reporting():
                self._stage = Stage(lambda f: self._build(f, *cast.functions), self._size)
        self._cast = cast
        if self._stage:
            with self._reporting():
                self._stage.show(values)

    def paint(
        self, title: str, positions: Mapping[str, Any], with_numbers: bool, is_draft: bool
    ) -> None:
        """Put the last move on the screen, where the controls stand at these positions.

        A draft is soon replaced. It is a JPEG, which is quicker to write, and is not described.
        """
        numbers = ""
        if stage := self.stage:
            with self._reporting():
                self._send(stage.image(), "jpeg" if is_draft else "png")
                ended = any(positions[name] > end for name, end in stage.state.ends.items())
                note = " This run has ended, and the other goes on." if ended else ""
                self.sentence.value = paragraph(stage.state.caption + note)
                self.description = self.description if is_draft else describe(stage.figure)
                if with_numbers:
                    numbers = numbers_html(stage.figure, stage.state.numbers) or NO_NUMBERS
        if self._error:
            self._send(self._blank, "png")  # the last picture is that of other values
            self.sentence.value = paragraph(self._error, f"color:{DUAL};font-weight:bold")
            self.description = "No picture."
        self._alternative.value = f'<i data-alt="{html.escape(self.description)}"></i>'
        self.numbers.value = f'<div class="sdco-numbers">{numbers}</div>' * bool(numbers)
        self.title.value = f"<b>{title}</b>" if title else ""
        text = f"<pre>{html.escape(self._printed.getvalue())}</pre>"
        folded = f"<details><summary>What your code printed</summary>{text}</details>"
        whose = paragraph(self._cast.whose if self._cast else "", QUIET)
        self.credit.value = whose + folded * bool(self._printed.tell())

    def _send(self, image: Image.Image, kind: str) -> None:
        with io.BytesIO() as buffer, self.picture.hold_sync():
            image.save(buffer, kind, **ENCODINGS[kind])
            self.picture.format, self.picture.value = kind, buffer.getvalue()

    @contextmanager
    def _reporting(self) -> Iterator[None]:
        """Keep what is printed or raised, to show it below the picture.

        Printed text would push the widget out of sight, and a callback's traceback would go unseen.
        """
        try:
            with redirect_stdout(self._printed), redirect_stderr(self._printed):
                yield
        except (Exception, SystemExit) as error:
            kind = "" if isinstance(error, Failure) else f"{type(error).__name__}: "
            self._error = f"The picture was not updated: {kind}{str(error)[:300].rstrip('.')}."


def paragraph(text: str, look: str = "") -> str:
    return f'<div style="line-height:1.4;{look}">{html.escape(text)}</div>' if text else ""
