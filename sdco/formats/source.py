"""The bytes of a user's file."""

import gzip
import os
import zlib

LARGEST_FILE = 2**29  # bytes, after decompression


def load(path: str | os.PathLike[str], limit: int = LARGEST_FILE) -> bytes:
    if not isinstance(path, str | os.PathLike):
        raise ValueError(f"path must name a file, got {type(path).__name__}")
    name = os.fspath(path)
    too_large = ValueError(f"{name} holds more than {limit >> 20} MB, which is the limit")
    try:
        if os.path.getsize(name) > limit:
            raise too_large
        with open(name, "rb") as file:
            source = gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == b"\x1f\x8b" else file
            data = source.read(limit + 1)
    except (OSError, EOFError, zlib.error) as error:
        raise ValueError(f"cannot read {name}: {getattr(error, 'strerror', '') or error}") from None
    if len(data) > limit:
        raise too_large
    return data
