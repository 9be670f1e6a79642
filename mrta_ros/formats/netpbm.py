"""The PGM and PPM files that Pillow 9.0 refuses or misreads: text ones, and those whose white is
not 255. It would take the grey 100 of 100 for 100 of 255, and so a free cell for an unknown one."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Final, NamedTuple

import numpy as np
from PIL import Image

_NUMBER: Final = rb"(?:\s|#[^\r\n]*[\r\n])+(\d{1,10})"
_HEADER: Final = re.compile(rb"P([2356])" + _NUMBER * 3 + rb"\s")
_LONGEST_HEADER: Final = 2**16


class Header(NamedTuple):
    is_text: bool
    channels: int
    size: tuple[int, int]
    white: int
    length: int


def unusual_header(path: Path) -> Header | None:
    """None for a file that Pillow reads well, which includes all that map_saver writes."""
    with path.open("rb") as file:
        match = _HEADER.match(file.read(_LONGEST_HEADER))
    if match is None:
        return None
    kind, width, height, white = map(int, match.groups())
    header = Header(kind < 4, 3 if kind in (3, 6) else 1, (width, height), white, match.end())
    return header if header.is_text or white != 255 else None


def read_netpbm(path: Path, header: Header) -> Image.Image:
    """With 8 bits a channel. Raises ValueError for a damaged file."""
    (width, height), white = header.size, header.white
    if not 0 < white < 2**16:
        raise ValueError(f"its largest value is {white}, not from 1 to 65535")
    count, body = width * height * header.channels, path.read_bytes()[header.length :]
    if header.is_text:
        body = re.sub(rb"#[^\r\n]*", b"", body).strip()
        if re.search(rb"[^\d\s]", body):
            raise ValueError("it has text that is not a whole number")
        values = np.fromstring(body, np.int64, sep=" ")[:count]
    else:
        values = np.frombuffer(body, ">u2" if white > 255 else "u1", count)
    if not 0 < count <= len(values):
        raise ValueError(f"it has {len(values)} of {count} values")
    # Deep greys are rounded down to 8 bits, as those of a PNG file are.
    top = 65535 if white > 255 else 255
    levels = (np.rint(np.arange(white + 1) / white * top) // (top // 255)).astype(np.uint8)
    pixels = levels[np.minimum(values, white)].reshape(height, width, header.channels)
    return Image.fromarray(pixels if header.channels == 3 else pixels[..., 0])
