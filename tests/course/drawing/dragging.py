"""Work the playground of session 2 in a real browser."""

import re

import numpy as np


def middle(element):
    box = element.bounding_box()
    return np.array([box["x"] + box["width"] / 2, box["y"] + box["height"] / 2])


def handles(widget):
    """The start and the arrow b, once they are on the screen."""
    found = [widget.get_by_label(f"The {name}.") for name in ("start", "arrow b")]
    found[0].wait_for()
    widget.locator("img").first.evaluate("each => each.scrollIntoView({block: 'center'})")
    found[0].hover()  # which waits until it stands still
    return found


def assert_draggable(page, widget):
    def wait_for(words):
        widget.get_by_text(re.compile(words)).first.wait_for()

    start, arrow = handles(widget)
    assert widget.get_by_text("pip install anywidget").is_hidden()
    # It opens with y = (-0.3, -0.4), and with b at 75° on a circle of radius 1.53.
    tip = 1.53 * np.array([np.cos(np.radians(75)), np.sin(np.radians(75))])
    pixels = (middle(arrow) - middle(start)) / (tip - [-0.3, -0.4])
    target = middle(start) + pixels * [0.8, 0.1]
    page.mouse.down()
    page.mouse.move(*target, steps=20)
    page.mouse.up()
    wait_for(r"y = \(0\.(49|5|51), -0\.(29|3|31)\).*Solved")
    assert np.abs(middle(start) - target).max() < 2

    for key in ("Tab", *["ArrowUp"] * 21, "Shift+ArrowLeft", "Shift+ArrowRight"):
        page.keyboard.press(key)
    wait_for("b at -180°")
