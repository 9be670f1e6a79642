"""A camera's pixels as an image file."""

import io

import numpy as np
import pytest
from PIL import Image

from mrta_ros.formats.camera_images import image_file
from mrta_ros.model.errors import InputError


@pytest.mark.parametrize(
    ("encoding", "row", "is_bigendian", "expected"),
    [
        ("rgb8", bytes([1, 2, 3, 4, 5, 6]), False, [[1, 2, 3], [4, 5, 6]]),
        ("bgra8", bytes(range(8)), False, [[2, 1, 0, 3], [6, 5, 4, 7]]),
        ("mono16", bytes([1, 2, 255, 4]), True, [258, 65284]),
        ("16UC1", bytes([1, 2, 3, 4]), False, [513, 1027]),
        ("32FC1", np.array([1.5, -2], "<f4").tobytes(), False, [1.5, -2]),
        ("yuyv", bytes([16, 128, 235, 128]), False, [[0, 0, 0], [255, 255, 255]]),
        ("yuv422", bytes([90, 81, 240, 81]), False, [[254, 0, 0], [254, 0, 0]]),
    ],
)
def test_the_pixels_survive_and_the_padding_does_not(encoding, row, is_bigendian, expected):
    content = image_file((row + b"\x07") * 3, 2, 3, len(row) + 1, encoding, is_bigendian)
    assert np.asarray(Image.open(io.BytesIO(content))).tolist() == [expected] * 3


@pytest.mark.parametrize(
    ("layout", "problem"),
    [
        ((2, 2, 6, "rgb8"), "8 bytes are no 2 x 2 rgb8 image"),
        ((2, 2, 1, "mono8"), "step 1"),
        ((0, 0, 0, "mono8"), "0 x 0"),
        ((2, 2, 2, "nv21"), "'nv21' is not supported"),
    ],
)
def test_a_faulty_image_is_refused(layout, problem):
    with pytest.raises(InputError, match=problem):
        image_file(bytes(8), *layout, False)
