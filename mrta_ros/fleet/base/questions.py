"""A running fleet's past readings and events: from its journal, or else the latest in memory."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, Final, TypeVar

from mrta_ros.fleet.base import journal_log
from mrta_ros.fleet.base.coordinator import Coordinator
from mrta_ros.fleet.base.journal import Journal
from mrta_ros.fleet.base.journal_log import Query
from mrta_ros.model.errors import Fault, InputError
from mrta_ros.model.events import Event
from mrta_ros.model.fields import integer, number, record, text
from mrta_ros.model.record import TaskResult, result_to_dict

T = TypeVar("T", TaskResult, Event)

QUESTIONS: Final = ("readings", "events")
MOST_ROWS: Final = 1000

_read_query: Final = record(
    Query,
    {},
    {"mission_id": text, "limit": integer}
    | dict.fromkeys(("since", "until", "after", "before"), number),
)


def answer(
    coordinator: Coordinator,
    journal: Journal | None,
    question: str,
    subject: str,
    arguments: Mapping[str, Any],
) -> dict[str, Any]:
    """`complete` says whether all rows ever could be searched. Raises `InputError`."""
    faults: list[Fault] = []
    query = _read_query(arguments, "extension", faults)
    if faults:
        raise InputError(faults)
    query = replace(query, subject=subject, limit=max(1, min(query.limit, MOST_ROWS)))
    if question == "readings":
        backlog = coordinator.runs.results
        results = journal.ask(lambda file: journal_log.results(file, query)) if journal else None
        complete = results is not None or backlog.is_whole
        if results is None:
            held = (
                (n, result)
                for n, (mission_id, result) in backlog.numbered()
                if query.mission_id in ("", mission_id) and subject in ("", result.site)
            )
            results = _selected(held, query)
        rows = [{"number": n, **result_to_dict(result)} for n, result in results]
    else:
        events = journal.ask(lambda file: journal_log.events(file, query)) if journal else None
        complete = events is not None or coordinator.events.is_whole
        if events is None:
            numbered = coordinator.events.numbered()
            events = _selected(((n, e) for n, e in numbered if subject in ("", e.subject)), query)
        rows = [{"number": n, **vars(event)} for n, event in events]
    return {question: rows, "complete": complete}


def _selected(rows: Iterable[tuple[int, T]], query: Query) -> list[tuple[int, T]]:
    found = [
        (n, row)
        for n, row in rows
        if (query.after or 0) < n < query.before and query.since <= row.stamp <= query.until
    ]
    return found[-query.limit :] if query.after is None else found[: query.limit]
