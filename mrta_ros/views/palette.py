"""The colours that all views share, so that a robot looks the same in each."""

from __future__ import annotations

from typing import Final

# Okabe and Ito's colour-blind-safe set. Its yellow is lost on white, so Tol's indigo stands in.
ROBOT_COLOURS: Final = (
    "#0072B2",
    "#D55E00",
    "#009E73",
    "#CC79A7",
    "#E69F00",
    "#56B4E9",
    "#332288",
    "#000000",
)

# Lengths of dash and gap, in line widths.
_DASHES: Final = ((), (4.0, 1.5), (1.0, 1.2), (5.0, 1.2, 1.0, 1.2))


def robot_colour(index: int) -> str:
    """The colour, as `#RRGGBB`, of the robot at this index in the mission."""
    return ROBOT_COLOURS[index % len(ROBOT_COLOURS)]


def robot_rgb(index: int) -> tuple[float, float, float]:
    """The same colour as red, green and blue from 0 to 1."""
    red, green, blue = bytes.fromhex(robot_colour(index)[1:])
    return red / 255, green / 255, blue / 255


def robot_dashes(index: int) -> tuple[float, ...]:
    """The dash pattern that tells robots of one colour apart. It is empty for a solid line."""
    return _DASHES[index // len(ROBOT_COLOURS) % len(_DASHES)]
