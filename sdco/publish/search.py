"""The index of the site's search, which templates/search.js reads."""

import json
import re
from collections.abc import Iterator, Mapping

from sdco.publish.navigation import plain_text

# A result shows some of its text, which must give away neither a hint nor an answer.
_LEFT_OUT = re.compile(
    r"<details[^>]*>\s*<summary>\s*(?:Hint|Answer|The numbers|The imports).*?</details>"
    r'|<figure class="widget.*?</figure>|<(script|style)\b.*?</\1>',
    re.DOTALL,
)
_HEADING = re.compile(r'<h[1-6][^>]* id="([^"]*)"[^>]*>(.*?)</h[1-6]>', re.DOTALL)


def search_index(pages: Mapping[str, str]) -> bytes:
    """A script with an entry for each heading of these pages, which are given by their addresses.

    It is a script since a page on a disk may fetch no other data.
    """
    entries = [entry for address, page in pages.items() for entry in _entries(address, page)]
    return f"const INDEX = {json.dumps(entries, separators=(',', ':'))};".encode()


def _entries(address: str, page: str) -> Iterator[dict[str, str]]:
    _, *parts = _HEADING.split(_LEFT_OUT.sub(" ", page))
    for anchor, heading, text in zip(parts[::3], parts[1::3], parts[2::3]):
        yield {
            "address": f"{address}#{anchor}",
            "page": plain_text(parts[1]),
            "heading": plain_text(heading),
            "text": plain_text(text),
        }
