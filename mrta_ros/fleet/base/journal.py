"""Keeps the coordinator's state on disk, so that a restarted allocator carries on."""

from __future__ import annotations

import fcntl
import json
import math
import sqlite3
import zlib
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from mrta_ros.fleet.base import journal_file, journal_log
from mrta_ros.fleet.base.claim import SavedClaim
from mrta_ros.fleet.base.coordinator import Coordinator
from mrta_ros.fleet.base.inputs import LAYER_NAMES, MessageId
from mrta_ros.fleet.base.run import Run
from mrta_ros.fleet.protocol import MissionResult
from mrta_ros.formats.mission_file import mission_to_dict
from mrta_ros.formats.plan_file import plan_to_dict
from mrta_ros.model.errors import InputError
from mrta_ros.model.grid import MapLayers
from mrta_ros.model.mission import Mission

# Poses change all the time, and a full disk is not worth asking about in every cycle.
_PERIOD = 2.0
_PATROL_PLANS_KEPT = 200

T = TypeVar("T")


@dataclass(frozen=True)
class _Saved:
    """How much of a run the file has."""

    run: Run
    mission: Mission | None = None
    state: tuple[object, ...] = ()


class Journal:
    """Restores a coordinator, and then follows it. Each `save` is one transaction.

    Trouble with the file never stops the mission: it stands in the coordinator's errors, and what
    could not be written is written as soon as it can be.
    """

    def __init__(self, path: Path, coordinator: Coordinator, now: float) -> None:
        self._path, self._coordinator = path, coordinator
        self._resources = ExitStack()
        self._database: sqlite3.Connection | None = None
        self._saved: dict[str, _Saved] = {}
        self._fleet: tuple[str | None, int] = (None, 0)
        self._layers, self._message_ids = MapLayers(), list[MessageId]()
        self._robots: list[tuple[object, ...]] = []
        self._taken_out: set[str] = set()
        self._claims: dict[str, SavedClaim] = {}
        self._parts: dict[str, str] = {}
        self._part_changes = 0
        self._written_at, self._failing = now, False
        try:
            self._open(now)
        except InputError as error:
            self._give_up(error)

    def close(self) -> None:
        self._database = self._coordinator.runs.results.stored = None
        self._coordinator.events.stored = None
        self._resources.close()

    def ask(self, question: Callable[[sqlite3.Connection], T]) -> T | None:
        """None if the file is not in use. Raises `InputError` if it cannot be read."""
        with journal_file.reading(self._path):
            return None if self._database is None else question(self._database)

    @property
    def lags(self) -> bool:
        """Whether there are results that a crash would lose, and that it has yet to write."""
        return self._database is not None and (self._coordinator.run is None or self._has_news())

    def save(self, now: float) -> bool:
        """Returns whether it wrote."""
        run, database = self._coordinator.run, self._database
        if run is None or database is None:
            return False
        if self._saved.setdefault(run.mission.id, _Saved(run)).run is not run:
            self._saved[run.mission.id] = _Saved(run)
        overdue = not 0 <= now - self._written_at < _PERIOD
        traffic = self._coordinator.traffic
        has_grants = traffic.stored != traffic.grants
        if not overdue and (self._failing or not (has_grants or self._has_news())):
            return False
        self._written_at = now
        try:
            self._write(database, run, now)
        except sqlite3.Error as error:
            self._failing = True
            self._coordinator.errors["journal"] = (
                f"{self._path}: cannot write the journal ({error}); the mission goes on, and the "
                "journal will catch up once there is room and access"
            )
        else:
            self._failing, traffic.stored = False, traffic.grants
            self._coordinator.errors.pop("journal", None)
        traffic.journalled = not self._failing
        return not self._failing

    def _open(self, now: float) -> None:
        path = self._path
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            claim = self._resources.enter_context(path.open("ab"))
            fcntl.flock(claim, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            remedy = "stop that one, or name another file"
            raise journal_file.refusal(path, "another allocator has the journal", remedy) from None
        except OSError as error:
            problem = f"the journal cannot be opened ({error.strerror})"
            raise journal_file.refusal(path, problem, "name a file that may be written") from None
        self._database = database = journal_file.connect(path, create=True)
        self._resources.callback(database.close)
        with journal_file.reading(path):
            self._fleet = mission_id, revision = journal_file.read_fleet(database)
            self._layers = journal_file.read_layers(database)
            self._message_ids = journal_file.read_message_ids(database)
            last_known = journal_file.read_last_known(database)
            self._taken_out = journal_file.read_taken_out(database)
            self._claims = journal_file.read_claims(database)
            run = None if mission_id is None else self._read_run(database, mission_id)
            self._parts = journal_file.read_parts(database)
            for name, part in self._coordinator.parts.items():
                if name in self._parts:
                    part.restore(json.loads(self._parts[name]))
            set_back = max(0.0, journal_file.read_time(database) - now)
        runs = self._coordinator.runs
        runs.recall, runs.is_stored = self._recall, self._is_stored
        runs.results.stored = self._coordinator.events.stored = 0
        self._coordinator.traffic.journalled = True
        if run is not None:
            run.started -= set_back  # A mission's time never runs backwards.
            self._coordinator.restore(
                run, self._layers, revision, last_known, self._taken_out, self._message_ids, now
            )
            self._coordinator.dispatcher.add_links(self._claims, now)
            self._coordinator.traffic.restore(self._claims)

    def _give_up(self, error: InputError) -> None:
        self.close()
        self._coordinator.traffic.journalled = False
        self._coordinator.errors["journal"] = f"{error}. Until then nothing is journalled"

    def _read_run(self, database: sqlite3.Connection, mission_id: str) -> Run | None:
        run = journal_file.read_run(database, mission_id)
        if run is not None:
            self._saved[mission_id] = _as_it_is(run)
        return run

    def _recall(self, mission_id: str) -> Run | None:
        if (saved := self._saved.get(mission_id)) is not None:
            return saved.run
        if self._database is None:
            return None
        try:
            with journal_file.reading(self._path):
                return self._read_run(self._database, mission_id)
        except InputError as error:
            self._give_up(error)
            return None

    def _is_stored(self, entry: MissionResult) -> bool:
        try:
            return bool(self.ask(lambda database: journal_log.has_result(database, entry)))
        except InputError:
            return False  # Telling of it twice does less harm than never.

    def _changes_of_parts(self) -> int:
        return sum(part.changes for part in self._coordinator.parts.values())

    def _has_news(self) -> bool:
        if self._coordinator.runs.results.unstored or self._coordinator.events.unstored:
            return True
        if self._part_changes != self._changes_of_parts():
            return True
        if (self._coordinator.dispatcher.revision, self._now_taken_out()) != (
            self._fleet[1],
            self._taken_out,
        ):
            return True
        return any(
            saved.run.ledger.changed or saved.state != _state(saved.run)
            for saved in self._saved.values()
        )

    def _now_taken_out(self) -> set[str]:
        return {name for name, link in self._coordinator.dispatcher.links.items() if link.taken_out}

    def _write(self, database: sqlite3.Connection, running: Run, now: float) -> None:
        coordinator = self._coordinator
        fleet = running.mission.id, coordinator.dispatcher.revision
        inputs, message_ids = coordinator.inputs, self._message_ids
        layers = inputs.running.layers if inputs.running else self._layers
        # A message that is still being planned must be taken up again after a restart.
        if inputs.all_running:
            message_ids = [
                message_id for kind in inputs.message_ids.values() for message_id in kind
            ]
        robots: list[tuple[object, ...]] = [
            (name, *known.pose, known.energy, known.battery)
            for name, link in coordinator.dispatcher.links.items()
            if (known := link.last_known) is not None
        ]
        taken_out, claims = self._now_taken_out(), coordinator.traffic.saved()
        results, events, parts = coordinator.runs.results, coordinator.events, self._parts
        if has_news := self._has_news():
            parts = parts | {name: json.dumps(p.saved()) for name, p in coordinator.parts.items()}
        with database:
            for saved in self._saved.values():
                _write_run(database, saved)
            journal_log.write_results(database, results.after(results.stored or 0))
            journal_log.write_events(database, events.after(events.stored or 0))
            database.executemany(
                "REPLACE INTO parts VALUES (?, ?)", parts.items() - self._parts.items()
            )
            if fleet != self._fleet:
                database.execute("UPDATE fleet SET mission_id = ?, revision = ?", fleet)
            if has_news and math.isfinite(now):
                database.execute("UPDATE fleet SET written = ?", (now,))
            if layers != self._layers:
                _write_layers(database, layers)
            if message_ids != self._message_ids:
                database.execute("DELETE FROM receipts")
                database.executemany("INSERT INTO receipts VALUES (?, ?, ?)", message_ids)
            if robots != self._robots:
                database.executemany("REPLACE INTO robots VALUES (?, ?, ?, ?, ?, ?, ?)", robots)
            if taken_out != self._taken_out:
                database.execute("DELETE FROM robots_taken_out")
                database.executemany("INSERT INTO robots_taken_out VALUES (?)", zip(taken_out))
            if claims != self._claims:
                database.execute("DELETE FROM claims")
                rows = map(journal_file.claim_row, claims.values())
                database.executemany("INSERT INTO claims VALUES (?, ?, ?)", rows)
        for saved in self._saved.values():
            saved.run.history.clear()
            saved.run.ledger.changed.clear()
        results.stored, events.stored = results.total, events.total
        self._parts, self._part_changes = parts, self._changes_of_parts()
        self._saved = {running.mission.id: _as_it_is(running)}
        self._fleet, self._robots, self._taken_out = fleet, robots, taken_out
        self._layers, self._message_ids, self._claims = layers, message_ids, claims


def _state(run: Run) -> tuple[int, bool, bool, float]:
    return run.plans, run.paused, run.aborted, run.started


def _as_it_is(run: Run) -> _Saved:
    return _Saved(run, run.mission, _state(run))


def _write_layers(database: sqlite3.Connection, layers: MapLayers) -> None:
    database.execute("DELETE FROM grids")
    for layer in LAYER_NAMES:
        if (grid := getattr(layers, layer)) is not None:
            cells = zlib.compress(grid.cells.tobytes(), level=1)
            database.execute(
                "INSERT INTO grids VALUES (?, ?, ?, ?, ?, ?, ?, ?)",
                (layer, *grid.cells.shape[::-1], grid.resolution, *grid.origin, cells),
            )


def _write_run(database: sqlite3.Connection, saved: _Saved) -> None:
    run, mission_id = saved.run, saved.run.mission.id
    if run.mission is not saved.mission:
        database.execute(
            "REPLACE INTO missions VALUES (?, ?, ?, '', 0, 0, 0, 0, ?, ?)",
            (
                mission_id,
                json.dumps(mission_to_dict(run.mission)),
                run.mission_stamp,
                json.dumps(sorted(run.urgent_sites)),
                json.dumps([(*task, at) for task, at in sorted(run.ledger.added_at.items())]),
            ),
        )
        database.execute("DELETE FROM removed_tasks WHERE mission_id = ?", (mission_id,))
        database.executemany(
            "INSERT INTO removed_tasks VALUES (?, ?, ?, ?)",
            [(mission_id, *task, reason) for task, reason in run.ledger.removed.items()],
        )
    if run.plan is not None and (run.mission is not saved.mission or _state(run) != saved.state):
        database.execute(
            "UPDATE missions SET last_plan = ?, plans = ?, paused = ?, aborted = ?, started = ? "
            "WHERE id = ?",
            (json.dumps(plan_to_dict(run.plan)), *_state(run), mission_id),
        )
    database.executemany(
        "REPLACE INTO plans VALUES (?, ?, ?, ?, ?)",
        [(mission_id, p.number, p.stamp, json.dumps(p.causes), p.cost) for p in run.history],
    )
    if run.history and run.ledger.periods:
        database.execute(
            "DELETE FROM plans WHERE mission_id = ? AND number <= ?",
            (mission_id, run.plans - _PATROL_PLANS_KEPT),
        )
    done, read_at = run.ledger.done, run.ledger.read_at
    database.executemany(
        "REPLACE INTO latest VALUES (?, ?, ?, ?, ?, ?)",
        [(mission_id, *t, done[t].stamp, done[t].robot, read_at[t]) for t in run.ledger.changed],
    )
