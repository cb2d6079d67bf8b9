"""Fill the templates. Whatever a student wrote is escaped, or has been through `typeset`."""

import base64
import html
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined, pass_context
from jinja2.runtime import Context
from markupsafe import Markup

from sdco.classroom.records import page_name
from sdco.classroom.typeset import typeset
from sdco.course.lessons import TERMS, Task
from sdco.workbook.attachments import is_picture


def write_page(template: str, path: Path, **context: Any) -> Path:
    """`book` and `files` must be given: the address of the stored files, or None to embed them."""
    path.parent.mkdir(parents=True, exist_ok=True)
    stream = TEMPLATES.get_template(f"{template}.html").stream(**context)
    stream.dump(str(path), encoding="utf-8", errors="replace")
    return path


@pass_context
def _typeset(context: Context, text: str, files: Mapping[str, str] | None = None) -> Markup:
    """The text with its pictures, then those of its files that it does not show."""
    start, folder, files = context["files"], context["book"].folder / "files", files or {}

    def address(key: str) -> str:
        kind = key.partition(".")[2].replace("svg.txt", "svg+xml")
        if (start is None or "svg" in kind) and (folder / key).exists():
            return (
                f"data:image/{kind};base64,{base64.b64encode((folder / key).read_bytes()).decode()}"
            )
        return f"{start}{key}"

    pictures = {key: address(key) for key in files if is_picture(key)}
    page = Markup(typeset(text, pictures, files))
    for key, name in files.items():
        if key in pictures and f'src="{html.escape(pictures[key])}"' not in page:
            page += Markup('<p><img src="{}" alt="a picture">').format(pictures[key])
        elif key not in pictures:
            page += TEMPLATES.get_template("parts.html").module.file(key, name, start)  # type: ignore[attr-defined]
    return page


def _question(task: Task) -> str:
    """The statement without its heading, its terms and its hints."""
    terms = TERMS.search(task.statement)
    return task.statement[terms.end() if terms else 0 :].partition("\n")[2].partition("<details")[0]


TEMPLATES = Environment(
    loader=PackageLoader("sdco.classroom"),
    autoescape=True,
    undefined=StrictUndefined,
    auto_reload=False,
)
_FILTERS: dict[str, Any] = {
    "typeset": _typeset,
    "with_code": lambda text: Markup(re.sub(r"`([^`]+)`", r"<code>\1</code>", html.escape(text))),
    "number": lambda value: f"{round(value, 2):g}",
    "page_name": page_name,
    "question": _question,
}
TEMPLATES.filters.update(_FILTERS)
