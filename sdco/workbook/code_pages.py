"""Text that is not in Unicode, and does not say which code page it is in."""

import re
from contextlib import suppress

from sdco.core.text import decode, unicode_encoding

# What Windows-1252 makes of other alphabets: rare signs, runs of accents, and signs within words.
GARBLED = re.compile(
    r"[\ufffd‚ƒˆ‰˜¤¦¨¬¯¸]|[^\x00-\x7f]{3}|(?<![A-Za-z])[^\x00-\x7f\xa0]{2}(?![A-Za-z])"
    r"|[A-Za-z][¡-¬®-³µ-º¼-¿][A-Za-z]|(?<![\w ])[–—†‡•™][A-Za-z]"
)
_CODE_PAGES = {
    "gb18030": "Simplified Chinese",
    "cp950": "Traditional Chinese",
    "cp932": "Japanese",
    "cp949": "Korean",
    "cp1251": "Cyrillic",
    "cp1252": "Western",
}


def readings(data: bytes) -> dict[str, str]:
    """Each text that a file may hold, under words that say how it was read. Unicode needs none."""
    if unicode_encoding(data):
        return {"": decode(data)}
    found = {}
    for name in _CODE_PAGES if GARBLED.search(decode(data)) else ["cp1252"]:
        with suppress(UnicodeError):
            found[f"Not Unicode; read as {_CODE_PAGES[name]} ({name}):"] = decode(
                data.decode(name).encode()
            )
    return found
