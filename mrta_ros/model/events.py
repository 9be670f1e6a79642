"""What has happened in a fleet that people may ask about later."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Event:
    """`subject` is the robot, site or alarm that it is about, and `given_by` whoever commanded it.

    `text` is for people, and `data`, which must be fit for JSON, is for programs.
    """

    stamp: float
    kind: str
    subject: str
    text: str
    given_by: str = ""
    data: Mapping[str, Any] = field(default_factory=dict)
