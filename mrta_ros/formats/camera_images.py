"""The pixels of a sensor_msgs/Image as an image file, without loss."""

from __future__ import annotations

import io
from typing import Any, Final

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from mrta_ros.model.errors import Fault, InputError

# The type of a number, and which of a pixel's numbers are red, green, blue and opacity.
_ENCODINGS: Final = {
    **dict.fromkeys(("mono8", "8UC1"), ("u1", [0])),
    **dict.fromkeys(("mono16", "16UC1"), ("u2", [0])),
    **dict.fromkeys(("bgr8", "8UC3"), ("u1", [2, 1, 0])),
    **dict.fromkeys(("bgra8", "8UC4"), ("u1", [2, 1, 0, 3])),
    "rgb8": ("u1", [0, 1, 2]),
    "rgba8": ("u1", [0, 1, 2, 3]),
    "32FC1": ("f4", [0]),
    # A colour filter's mosaic is kept as the sensor saw it, in grey.
    **{
        f"bayer_{order}{bits}": (f"u{bits // 8}", [0])
        for order in ("rggb", "bggr", "gbrg", "grbg")
        for bits in (8, 16)
    },
    # Brightness first, and then the colour that two neighbours share.
    **dict.fromkeys(("yuv422", "uyvy"), ("u1", [1, 0])),
    **dict.fromkeys(("yuv422_yuy2", "yuyv"), ("u1", [0, 1])),
}


def image_file(
    data: bytes, width: int, height: int, step: int, encoding: str, is_bigendian: bool
) -> bytes:
    """PNG, or TIFF for floating-point pixels. Raises `InputError`."""
    if encoding not in _ENCODINGS:
        remedy = f"use a CompressedImage topic, or one of {', '.join(_ENCODINGS)}"
        raise InputError(Fault("", f"the encoding {encoding!r:.40} is not supported", remedy))
    code, channels = _ENCODINGS[encoding]
    number = np.dtype(code).newbyteorder(">" if is_bigendian else "<")
    row = width * len(channels) * number.itemsize
    is_subsampled = len(channels) == 2
    if not 0 < row <= step or not 0 < step * height <= len(data) or (is_subsampled and width % 2):
        problem = f"{len(data)} bytes are no {width} x {height} {encoding} image with step {step}"
        raise InputError(Fault("", problem, "check the camera's driver"))
    rows = np.frombuffer(data, np.uint8, step * height).reshape(height, step)[:, :row]
    pixels = rows.copy().view(number).reshape(height, width, -1)[..., channels].astype(code)
    if is_subsampled:
        pixels = _rgb_of_yuv(pixels)
    picture = Image.fromarray(pixels[..., 0] if len(channels) == 1 else pixels)
    content = io.BytesIO()
    picture.save(content, "tiff" if code == "f4" else "png", compress_level=1)
    return content.getvalue()


def _rgb_of_yuv(pixels: NDArray[Any]) -> NDArray[np.uint8]:
    """By ITU-R BT.601, in which cameras send brightness from 16 to 235."""
    y = 1.164 * (pixels[..., 0] - 16.0)
    u, v = (np.repeat(pixels[:, first::2, 1] - 128.0, 2, axis=1) for first in (0, 1))
    rgb = np.dstack([y + 1.596 * v, y - 0.392 * u - 0.813 * v, y + 2.017 * u])
    return np.asarray(rgb.round().clip(0, 255), np.uint8)
