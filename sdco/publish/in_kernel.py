"""What the site adds to the kernel that runs a lesson's demonstrations."""

import base64
import pickle

from sdco.publish.frames import Recording, knobs_for, record
from sdco.views.live import Live
from sdco.views.stage import Stage

FIRST_CELL = f"__import__('importlib').import_module('{__name__}').prepare()"
RECORDING = "application/x-sdco-recording"  # the kind of output that holds a widget's frames


def prepare() -> None:
    """From now on, display a widget as its frames."""
    setattr(Live, "_ipython_display_", _display_frames)  # noqa: B010


def recording_in(output: str) -> Recording:
    return pickle.loads(base64.b64decode(output))


def _display_frames(widget: Live) -> None:
    from IPython.display import display

    build, controls, size, source = widget.recipe
    stage = Stage(lambda figure: build(figure, *source().functions), size)
    defaults = {control.name: control.value for control in controls}
    recording = record(stage, knobs_for("of this cell", controls), defaults)
    display({RECORDING: base64.b64encode(pickle.dumps(recording)).decode()}, raw=True)
