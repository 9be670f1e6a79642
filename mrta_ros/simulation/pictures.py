"""Made-up pictures, which a simulated robot attaches as a real camera's server would."""

from __future__ import annotations

import random
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Final

from mrta_ros.fleet.files.spool import ATTACH
from mrta_ros.fleet.robot.hardware import Instrument
from mrta_ros.model.plan import Stop
from mrta_ros.model.record import Reading

if TYPE_CHECKING:
    from PIL.Image import Image

_SIZE: Final = (320, 240)


class SimulatedCamera:
    """An `Instrument` that adds a picture to what another one reads of these `measurements`."""

    def __init__(
        self, instrument: Instrument, folder: Path, robot: str, measurements: Sequence[str]
    ) -> None:
        self._instrument, self._folder = instrument, folder
        self._robot, self._measurements = robot, measurements
        self._site, self._visits = "", 0

    def start(self, mission_id: str, stop: Stop) -> None:
        self._site, self._visits = stop.site, self._visits + 1
        self._instrument.start(mission_id, stop)

    def readings(self) -> list[Reading] | None:
        readings = self._instrument.readings()
        return readings and [self._with_picture(reading) for reading in readings]

    def cancel(self) -> None:
        self._instrument.cancel()

    def _with_picture(self, reading: Reading) -> Reading:
        if reading.measurement not in self._measurements or not reading.done:
            return reading
        name = f"{self._robot}_{self._measurements.index(reading.measurement) + 1}.png"
        caption = f"{reading.measurement} at {self._site}\n{self._robot}, visit {self._visits}"
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
            _tank(self._site, f"SIMULATED\n{caption}").save(self._folder / name)
        except OSError as error:
            return replace(reading, outcome="failed", detail=f"no picture was saved ({error})")
        return replace(reading, outcome="measured", detail=f"{ATTACH} {name}")


def _tank(site: str, caption: str) -> Image:
    """Each site has its own, and the needle of its gauge moves from visit to visit."""
    from PIL import Image, ImageDraw

    looks, picture = random.Random(site), Image.new("RGB", _SIZE, "#cfe3f2")
    left, top = looks.randint(120, 170), looks.randint(60, 110)
    draw = ImageDraw.Draw(picture)
    draw.rectangle((0, 190, *_SIZE), "#9aa3ad")
    draw.rectangle((0, 170, left, 180), "#5a6675")
    paint = f"hsl({looks.randrange(360)}, 30%, 70%)"
    draw.rounded_rectangle((left, top, left + 130, 205), 18, paint, "#1c2530", 2)
    dial, needle = (left + 40, top + 25, left + 90, top + 75), random.Random(caption).gauss(270, 25)
    draw.ellipse(dial, "white", "#1c2530", 2)
    draw.pieslice(dial, needle - 4, needle + 4, "#c5221f")
    # The font that old versions of Pillow have built in knows only Latin-1.
    draw.multiline_text((8, 6), caption.encode("ascii", "replace").decode(), "#1c2530")
    return picture
