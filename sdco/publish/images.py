"""The pictures that stand in a page as data: pause those that move, and move them into files."""

import base64
import hashlib
import io
import re
from contextlib import suppress

from PIL import Image

from sdco.publish.markup import data_address

UNDESCRIBED = "A picture that its author has not described"
_INSIDE = re.compile(r'<img([^>]*?) src="data:image/(png|jpeg|gif|webp|svg\+xml);base64,([^"]*)"')


def pausable(page: str) -> str:
    """Show the first frame of each animated picture. templates/motion.js plays it on request."""

    def paused(match: re.Match[str]) -> str:
        with suppress(OSError), Image.open(io.BytesIO(base64.b64decode(match[3]))) as picture:
            if getattr(picture, "is_animated", False):
                picture.convert("RGBA").save(first := io.BytesIO(), "png")
                still = data_address(first.getvalue(), "image/png")
                film = f"data:image/{match[2]};base64,{match[3]}"
                return f'<img{match[1]} src="{still}" data-film="{film}"'
        return match[0]

    return _INSIDE.sub(paused, page)


def with_files(page: str, root: str) -> tuple[str, dict[str, bytes]]:
    """The page with its pictures as files, which a browser fetches when they come into sight."""
    files = {}

    def stored(kind: str, text: str) -> str:
        data = base64.b64decode(text)
        name = f"pictures/{hashlib.sha256(data).hexdigest()[:16]}.{kind.removesuffix('+xml')}"
        files[name] = data
        return root + name

    def moved(match: re.Match[str]) -> str:
        size = ""  # known in advance, or the text would jump as the picture arrives
        if not re.search(" (width|height)=", match[1] + match[4]):
            with suppress(OSError), Image.open(io.BytesIO(base64.b64decode(match[3]))) as picture:
                size = f' width="{picture.width}" height="{picture.height}" loading="lazy"'
        return f'<img{match[1]} src="{stored(match[2], match[3])}"{size}{match[4]}'

    page = re.sub(f"{_INSIDE.pattern}([^>]*)", moved, page)
    film = r'(?<= data-film=")data:image/(\w+);base64,([^"]*)'
    return re.sub(film, lambda match: stored(*match.groups()), page), files
