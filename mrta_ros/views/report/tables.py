"""The report's verdict, and its tables of plans and of tasks."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Final

from mrta_ros.formats.record_file import utc_time
from mrta_ros.model.mission import Task
from mrta_ros.model.record import TaskRecord
from mrta_ros.views.report.content import ReportContent
from mrta_ros.views.report.markup import Markup, folded, joined, notice, table, tag
from mrta_ros.views.report.time_axis import time_button
from mrta_ros.views.task_status import STATUS_COLOURS, TaskStatus, by_reason, task_status
from mrta_ros.views.wording import cost_phrase, counted

_LABELS: Final[dict[TaskStatus, str]] = {
    "not_done": "Not done",
    "overdue": "Overdue",
    "waiting": "Not done yet",
    "removed": "Removed",
    "no_reading": "No reading taken",
    "measured": "Measured",
}
_FORECAST_LABELS: Final = {**_LABELS, "not_done": "Left undone", "waiting": "Planned"}

_MOST_REASONS: Final = 6
_MOST_VALUES: Final = 12
_PLANS_UNFOLDED: Final = 20


def verdict(content: ReportContent) -> Markup:
    """What must not be overlooked, the worst first."""
    counts = Counter(map(task_status, content.record))
    total = len(content.record) - counts["removed"]
    periods = content.mission.periods if content.mission else {}

    def is_undone(entry: TaskRecord) -> bool:
        is_in_time = content.is_forecast or Task(entry.site, entry.measurement) in periods
        return entry.state == "not_done" or (entry.state == "waiting" and not is_in_time)

    notices = []
    if overdue := [entry for entry in content.record if entry.state == "overdue"]:
        headline = f"{len(overdue)} of {counted(total, 'task')} overdue at the end"
        notices.append(notice("bad", headline, _by_reason(overdue)))
    if undone := list(filter(is_undone, content.record)):
        fate = "left undone" if content.is_forecast else "not done"
        headline = f"{len(undone)} of {counted(total, 'task')} {fate}"
        notices.append(notice("bad", headline, _by_reason(undone)))
    elif not content.is_forecast and not content.record and content.mission is None:
        notices.append(notice("bad", "No mission and no record were heard"))
    elif content.is_forecast:
        notices.append(notice("good", f"Every task is planned: {total} of {total}"))
    elif counts["measured"] == total:
        notices.append(notice("good", f"Every task is measured: {total} of {total}"))
    if counts["no_reading"]:
        headline = f"No reading was taken for {counts['no_reading']} of {counted(total, 'task')}"
        why = "A robot was at the site, but nothing served its Measure action."
        notices.append(notice("doubtful", headline, tag("p", why)))
    if removed := [entry for entry in content.record if entry.state == "removed"]:
        headline = f"{counted(len(removed), 'task')} removed before being done"
        notices.append(notice("doubtful", headline, _by_reason(removed)))
    for name, record in content.earlier.items():
        if left := [entry for entry in record if entry.state != "done"]:
            headline = f"The earlier mission {name} left {counted(len(left), 'task')} undone"
            notices.append(notice("bad", headline, _by_reason(left)))
    notices += [notice("doubtful", "The allocator reports", tag("p", e)) for e in content.errors]
    notices += [notice("doubtful", "The allocator warns", tag("p", w)) for w in content.warnings]
    return joined(notices)


def plans_table(content: ReportContent) -> Markup:
    rows = []
    for index, (time, causes, plan) in enumerate(content.plans):
        number = index + 1 + (content.plans_forgotten if index else 0)
        undone = f"{len(plan.unassigned)} left undone" if plan.unassigned else ""
        warnings = [tag("div.quiet", warning) for warning in plan.warnings[:_MOST_REASONS]]
        cells = (
            tag("td.name", f"Plan {number}"),
            tag("td", time_button(content, time)),
            tag("td.wide", "; ".join(causes) or "as asked for", *warnings),
            tag("td.wide", cost_phrase(plan), " ", tag("b.undone", undone)),
            tag("td.quiet", f"{plan.search.solver}, {plan.search.seconds:.2f} s"),
        )
        rows.append(tag("tr", *cells))
    gap = f"{counted(content.plans_forgotten, 'plan')} after the first are left out."
    columns = ("Plan", "Time", "Cause", "Cost", "Search")
    plans = [table("plans", columns, rows), tag("p.quiet", gap * bool(content.plans_forgotten))]
    return (
        folded(counted(len(rows), "plan"), plans) if len(rows) > _PLANS_UNFOLDED else joined(plans)
    )


def task_filters(content: ReportContent) -> Markup:
    counts, labels = Counter(map(task_status, content.record)), _labels(content)
    options = [tag("option", f"All ({len(content.record)})", value="")]
    options += [tag("option", f"{labels[s]} ({counts[s]})", value=s) for s in labels if counts[s]]
    search = Markup('<input type="search" placeholder="Search" aria-label="Search the tasks">')
    return tag("div.filters", search, tag("select", *options, aria_label="Show"), tag("output"))


def tasks_table(content: ReportContent, record: Sequence[TaskRecord]) -> Markup:
    """Every task, the worst first."""
    done_at = content.done_at if record is content.record else {}
    ranks = {name: rank for rank, name in enumerate(STATUS_COLOURS)}
    rows = [
        _task_row(content, entry, done_at)
        for entry in sorted(record, key=lambda entry: ranks[task_status(entry)])
    ]
    last = "Reason" if content.is_forecast else "Reading or reason"
    return table("tasks", ("Site", "Measurement", "State", "Robot", "Time", last), rows)


def _labels(content: ReportContent) -> Mapping[TaskStatus, str]:
    return _FORECAST_LABELS if content.is_forecast else _LABELS


def _by_reason(entries: Sequence[TaskRecord]) -> Markup:
    lines, more = by_reason([(e.site, e.measurement, _reason(e)) for e in entries], _MOST_REASONS)
    items = [tag("li", tag("b", tasks), f": {reason}") for tasks, reason in lines]
    if more:
        items.append(tag("li", tag("a", f"and {more} more in the table", href="#tasks")))
    return tag("ul", *items)


def _reason(entry: TaskRecord) -> str:
    return entry.reason or "still waiting when the record ends"


def _task_row(content: ReportContent, entry: TaskRecord, done_at: Mapping[Task, float]) -> Markup:
    state, task = task_status(entry), Task(entry.site, entry.measurement)
    time = done_at.get(task)
    if time is not None and not content.is_forecast and task in content.visits:
        time = content.visits[task][-1].time  # The record has the latest reading.
    is_planned = content.is_forecast and state == "waiting"
    when = "" if time is None else time_button(content, time)
    return tag(
        "tr",
        tag(
            "td.name", tag("button.site", entry.site) if entry.site in content.sites else entry.site
        ),
        tag("td", entry.measurement),
        tag("td", tag(f"span.badge.{'planned' if is_planned else state}", _labels(content)[state])),
        tag("td", entry.robot),
        tag("td", when),
        tag("td.wide", *([] if is_planned else _reading(entry))),
        data_status=state,
    )


def _reading(entry: TaskRecord) -> list[str]:
    if entry.state != "done":
        return [_reason(entry)]
    if entry.result is None:
        return []
    reading, parts = entry.result.reading, list[str]()
    if reading.outcome == "measured" and reading.values:
        values = [f"{value:.10g}" for value in reading.values[:_MOST_VALUES]]
        if more := len(reading.values) - len(values):
            values.append(f"and {more} more")
        parts += [tag("b.value", f"{', '.join(values)} {reading.unit}".rstrip()), " "]
    files = ", ".join(attachment.name for attachment in reading.attachments)
    if remarks := [text for text in (reading.detail, files, utc_time(entry.result.stamp)) if text]:
        parts.append(tag("span.quiet", " · ".join(remarks)))
    return parts
