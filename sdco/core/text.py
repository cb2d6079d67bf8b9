"""People's text: decode a file as they save it, and keep what their code prints short."""

import codecs
import io

PRINTED = 2_000  # characters that are shown of what an answer prints
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def decode(data: bytes) -> str:
    """UTF-8, UTF-16 or UTF-32, else Windows-1252, with every kind of line end made a newline."""
    text = data.decode(unicode_encoding(data) or "cp1252", errors="replace")
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def unicode_encoding(data: bytes) -> str | None:
    """The form of Unicode that a file is in, or None if it must be in some code page."""
    if marked := next((name for mark, name in _MARKS if data.startswith(mark)), None):
        return marked
    if (head := data[:200]).count(0) > len(head) / 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        data.decode()
    except UnicodeDecodeError:
        return None
    return "utf-8-sig"


class Brief(io.StringIO):
    """Keeps the beginning of what is printed, and drops the rest."""

    def write(self, text: str) -> int:
        if (room := PRINTED - self.tell()) > 0:
            super().write(text[:room] + "\n[and more]" * (len(text) >= room))
        return len(text)
