"""How a task stands, in the words and colours that the report and RViz share."""

from __future__ import annotations

from typing import Final, Literal

from mrta_ros.fleet.record import TaskRecord

Standing = Literal["not_done", "waiting", "removed", "no_reading", "measured"]

STANDING_COLOURS: Final[dict[Standing, str]] = {
    "not_done": "#C5221F",
    "waiting": "#F2B705",
    "removed": "#9AA3AD",
    "no_reading": "#5B7083",
    "measured": "#1B7F4B",
}
"""From the worst to the best. A site stands as its worst task does."""


def standing(entry: TaskRecord) -> Standing:
    if entry.state != "done":
        return entry.state
    has_reading = entry.result is not None and entry.result.reading.outcome == "measured"
    return "measured" if has_reading else "no_reading"
