"""The status of a task, in the words and colours that the views of a mission share."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Final, Literal

from mrta_ros.model.record import TaskRecord

TaskStatus = Literal["not_done", "overdue", "waiting", "removed", "no_reading", "measured"]

STATUS_COLOURS: Final[dict[TaskStatus, str]] = {
    "not_done": "#C5221F",
    "overdue": "#C25400",
    "waiting": "#2F7DE1",
    "removed": "#9AA3AD",
    "no_reading": "#8A6A00",
    "measured": "#1B7F4B",
}
"""From the worst to the best. A site has the worst status of its tasks."""

_MOST_SITES_IN_A_LINE: Final = 12


def task_status(entry: TaskRecord) -> TaskStatus:
    if entry.state != "done":
        return entry.state
    has_reading = entry.result is not None and entry.result.reading.outcome == "measured"
    return "measured" if has_reading else "no_reading"


def site_statuses(record: Iterable[TaskRecord]) -> dict[str, TaskStatus]:
    """Of the sites that are still in the mission."""
    found: dict[str, set[TaskStatus]] = defaultdict(set)
    for entry in record:
        if entry.state != "removed":
            found[entry.site].add(task_status(entry))
    return {site: next(s for s in STATUS_COLOURS if s in own) for site, own in found.items()}


def by_reason(
    undone: Sequence[tuple[str, str, str]], most_lines: int | None = None
) -> tuple[list[tuple[str, str]], int]:
    """Sites, measurements and reasons as lines such as ("gas at a1, a2", reason).

    With `most_lines` the lines are short too. Also returns how many tasks they leave out.
    """
    sites: dict[tuple[str, str], list[str]] = defaultdict(list)
    for site, measurement, reason in undone:
        sites[measurement, reason].append(site)
    most_sites = _MOST_SITES_IN_A_LINE if most_lines else None
    shown = {key: names[:most_sites] for key, names in list(sites.items())[:most_lines]}
    lines = [(f"{kind} at {', '.join(names)}", why) for (kind, why), names in shown.items()]
    return lines, len(undone) - sum(map(len, shown.values()))
