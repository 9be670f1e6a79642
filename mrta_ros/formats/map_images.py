"""A map's image as cell values, by the rules of Jazzy's nav2_map_server."""

from __future__ import annotations

import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Final

import numpy as np
from numpy.typing import NDArray
from PIL import Image, UnidentifiedImageError

from mrta_ros.formats.netpbm import read_netpbm, unusual_header
from mrta_ros.model.errors import Fault, InputError
from mrta_ros.model.grid_validation import FREE, MAX_CELLS, OCCUPIED, UNKNOWN, size_faults

MODES: Final = ("trinary", "scale", "raw")

# Pillow knows many more, some of which it reads by running other programs.
_FORMATS: Final = ("PPM", "PNG", "BMP", "JPEG", "TIFF", "GIF")
_ROWS_AT_ONCE: Final = 256


@dataclass(frozen=True)
class Shading:
    """How a map's YAML file says that its greys are to be read."""

    mode: str
    negate: bool
    occupied_thresh: float
    free_thresh: float

    def cell_values(self) -> NDArray[np.int8]:
        """For each of the 256 greys. The map server works in float32, which decides ties."""
        greys = np.arange(256)
        if self.mode == "raw":
            return np.where(greys <= OCCUPIED, greys, UNKNOWN).astype(np.int8)
        shade = greys.astype(np.float32) / np.float32(255)
        occupancy = shade if self.negate else np.float32(1) - shade
        free, occupied = np.float32(self.free_thresh), np.float32(self.occupied_thresh)
        values = np.full(256, UNKNOWN, np.int8)
        values[occupancy >= occupied] = OCCUPIED
        values[occupancy <= free] = FREE
        if self.mode == "scale":
            between = (occupancy > free) & (occupancy < occupied)
            span = np.float32(self.occupied_thresh - self.free_thresh)
            scaled = (occupancy[between] - free) / span * np.float32(100)
            values[between] = np.floor(scaled.astype(float) + 0.5)
        return values


def read_image(path: Path) -> tuple[NDArray[np.uint8], NDArray[np.bool_] | None]:
    """An image's greys and, if it has alpha, where it is not opaque. Row 0 is the top one."""
    try:
        if path.exists() and not path.is_file():
            raise _refusal(path, "is not a file", "name the map's PGM or PNG file")
        if header := unusual_header(path):
            _check_size(path, header.size)
            return _greys(read_netpbm(path, header))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", Image.DecompressionBombWarning)
            with Image.open(path, formats=_FORMATS) as image:
                _check_size(path, image.size)
                return _greys(image)
    except InputError:
        raise
    except FileNotFoundError:
        remedy = "give its path relative to the map's YAML file"
        raise _refusal(path, "does not exist", remedy) from None
    except Image.DecompressionBombError:
        problem = f"is too large: the limit is {MAX_CELLS:,} cells"
        raise _refusal(path, problem, "crop it, or use a coarser resolution") from None
    except UnidentifiedImageError:
        raise _refusal(path, "is not a known kind of image", "save it as PGM or PNG") from None
    except PermissionError:
        raise _refusal(path, "may not be read", "check its permissions") from None
    except (OSError, ValueError, SyntaxError, EOFError) as error:
        remedy = "it may be damaged or cut short: copy or save it again"
        raise _refusal(path, f"cannot be read ({error})", remedy) from None


def _check_size(path: Path, size: tuple[int, int]) -> None:
    for fault in size_faults(*size):
        raise _refusal(path, f"is too large: {fault.problem}", fault.remedy)


def _refusal(path: Path, problem: str, remedy: str) -> InputError:
    return InputError(Fault("image", f"{path} {problem}", remedy))


def _greys(image: Image.Image) -> tuple[NDArray[np.uint8], NDArray[np.bool_] | None]:
    if image.mode.startswith("I"):
        deep = np.asarray(image)
        key = image.info.get("transparency")
        return (deep // 257).astype(np.uint8), None if key is None else deep == key
    if image.mode in ("1", "L") and "transparency" not in image.info:
        return np.asarray(image.convert("L")), None
    width, height = image.size
    greys, see_through = np.empty((height, width), np.uint8), np.empty((height, width), bool)
    for top in range(0, height, _ROWS_AT_ONCE):
        bottom = min(height, top + _ROWS_AT_ONCE)
        strip = np.asarray(image.crop((0, top, width, bottom)).convert("RGBA"))
        red, green, blue = (strip[..., channel].astype(np.uint32) for channel in range(3))
        # The Rec. 601 luma, which GraphicsMagick rounds to 16 bits and then down to 8.
        greys[top:bottom] = (299 * red + 587 * green + 114 * blue + 1) // 1000
        see_through[top:bottom] = strip[..., 3] < 255
    return greys, see_through
