"""An attached file's type, and the name under which it is stored."""

from __future__ import annotations

import re
from typing import Final, NamedTuple

HEAD_BYTES: Final = 16


class FileType(NamedTuple):
    media_type: str
    suffix: str


# None of these runs a script when a browser opens it, as HTML or SVG would.
_SIGNATURES: Final = {
    rb"\x89PNG\r\n\x1a\n": FileType("image/png", ".png"),
    rb"\xff\xd8\xff": FileType("image/jpeg", ".jpg"),
    rb"GIF8[79]a": FileType("image/gif", ".gif"),
    rb"RIFF....WEBP": FileType("image/webp", ".webp"),
    rb"II\*\0|MM\0\*": FileType("image/tiff", ".tif"),
    rb"RIFF....WAVE": FileType("audio/wav", ".wav"),
    rb"....ftyp(iso|mp4|avc)": FileType("video/mp4", ".mp4"),
    rb"%PDF-": FileType("application/pdf", ".pdf"),
}
_UNKNOWN: Final = FileType("application/octet-stream", ".bin")

FILE_TYPES: Final = (*_SIGNATURES.values(), _UNKNOWN)


def stored_name(sha256: str, media_type: str) -> str:
    """Its path within the base station's folder."""
    kind = next((kind for kind in FILE_TYPES if kind.media_type == media_type), _UNKNOWN)
    return f"{sha256[:2]}/{sha256}{kind.suffix}"


def file_type(head: bytes) -> FileType:
    """From its first bytes, as names and stated formats cannot be relied on."""
    found = (kind for start, kind in _SIGNATURES.items() if re.match(start, head, re.DOTALL))
    return next(found, _UNKNOWN)
