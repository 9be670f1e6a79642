"""The journal's SQLite file: its tables, its version, and reading from it."""

from __future__ import annotations

import json
import math
import sqlite3
import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Any, Final

import numpy as np

from mrta_ros.fleet.base import journal_log
from mrta_ros.fleet.base.claim import SavedClaim
from mrta_ros.fleet.base.inputs import MessageId
from mrta_ros.fleet.base.journal_log import Query
from mrta_ros.fleet.base.link import LastKnownState
from mrta_ros.fleet.base.overview import task_records
from mrta_ros.fleet.base.run import Run
from mrta_ros.formats.mission_file import mission_from_dict
from mrta_ros.formats.plan_file import plan_from_dict
from mrta_ros.model.errors import Fault, InputError
from mrta_ros.model.events import Event
from mrta_ros.model.geometry import Pose
from mrta_ros.model.grid import Grid, MapLayers
from mrta_ros.model.mission import Flight, Mission, Point, Robot, Task
from mrta_ros.model.plan import Waypoint
from mrta_ros.model.record import TaskRecord, TaskResult

_APPLICATION_ID: Final = int.from_bytes(b"MRTA", "big")
_PAGES_CHECKED_WHOLE: Final = 256
_FAILURES: Final = 1000  # The most that are read back for one site.

_FIRST_SCHEMA: Final = f"""
BEGIN;
CREATE TABLE missions (
    id TEXT PRIMARY KEY, mission TEXT NOT NULL, stamp REAL NOT NULL, last_plan TEXT NOT NULL,
    plans INTEGER NOT NULL, paused INTEGER NOT NULL, aborted INTEGER NOT NULL
);
CREATE TABLE plans (
    mission_id TEXT, number INTEGER, stamp REAL NOT NULL, causes TEXT NOT NULL, cost REAL NOT NULL,
    PRIMARY KEY (mission_id, number)
);
CREATE TABLE results (
    mission_id TEXT, stamp REAL, robot TEXT, site TEXT, measurement TEXT, outcome TEXT NOT NULL,
    reading TEXT NOT NULL, unit TEXT NOT NULL, detail TEXT NOT NULL, x REAL, y REAL, z REAL,
    UNIQUE (mission_id, stamp, robot, site, measurement)
);
CREATE TABLE removed_tasks (mission_id TEXT, site TEXT, measurement TEXT, reason TEXT NOT NULL);
CREATE TABLE receipts (kind TEXT NOT NULL, name TEXT NOT NULL, stamp REAL NOT NULL);
CREATE TABLE grids (
    layer TEXT PRIMARY KEY, width INTEGER, height INTEGER, resolution REAL, x REAL, y REAL,
    yaw REAL, zipped_cells BLOB
);
CREATE TABLE robots (
    name TEXT PRIMARY KEY, x REAL, y REAL, z REAL, heading REAL, energy REAL, battery REAL
);
CREATE TABLE fleet (mission_id TEXT, revision INTEGER NOT NULL);
INSERT INTO fleet VALUES (NULL, 0);
PRAGMA application_id = {_APPLICATION_ID};
PRAGMA user_version = 1;
COMMIT;
"""

# Each takes a journal to the next format. A new journal goes through them all.
_MIGRATIONS: Final = (
    """
    ALTER TABLE results ADD COLUMN simulated INTEGER NOT NULL DEFAULT 0;
    CREATE TABLE robots_taken_out (name TEXT PRIMARY KEY);
    CREATE TABLE claims (robot TEXT NOT NULL, paths TEXT NOT NULL, accounted INTEGER NOT NULL);
    """,
    """
    ALTER TABLE results ADD COLUMN attachments TEXT NOT NULL DEFAULT '';
    CREATE INDEX results_by_site ON results (site);
    ALTER TABLE missions ADD COLUMN started REAL NOT NULL DEFAULT 0;
    ALTER TABLE missions ADD COLUMN urgent_sites TEXT NOT NULL DEFAULT '[]';
    ALTER TABLE missions ADD COLUMN added_at TEXT NOT NULL DEFAULT '[]';
    UPDATE missions SET started = IFNULL((SELECT MIN(stamp) FROM plans WHERE mission_id = id), 0);
    ALTER TABLE fleet ADD COLUMN written REAL NOT NULL DEFAULT 0;
    CREATE TABLE latest (
        mission_id TEXT, site TEXT, measurement TEXT, stamp REAL, robot TEXT, read_at REAL NOT NULL,
        PRIMARY KEY (mission_id, site, measurement)
    );
    INSERT OR IGNORE INTO latest
        SELECT id, site, measurement, results.stamp, robot, results.stamp - started
        FROM results JOIN missions ON id = mission_id
        WHERE outcome IN ('measured', 'no_reading') ORDER BY results.rowid;
    CREATE TABLE events (
        id INTEGER PRIMARY KEY AUTOINCREMENT, stamp REAL NOT NULL, kind TEXT NOT NULL,
        subject TEXT NOT NULL, text TEXT NOT NULL, given_by TEXT NOT NULL, data TEXT NOT NULL
    );
    CREATE TABLE parts (name TEXT PRIMARY KEY, state TEXT NOT NULL);
    """,
)
JOURNAL_FORMAT: Final = 1 + len(_MIGRATIONS)


def refusal(path: Path, problem: str, remedy: str) -> InputError:
    return InputError(Fault("", problem, remedy, file=str(path)))


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Turns whatever a damaged file makes go wrong into one clear error."""
    try:
        yield
    except sqlite3.OperationalError as error:
        if "no such" not in str(error):
            remedy = "check its folder, its permissions and the free space"
            raise refusal(path, f"the journal cannot be used ({error})", remedy) from None
        raise _damaged(path, error) from None
    except InputError as error:
        raise error if error.faults[0].file == str(path) else _damaged(path, error) from None
    except (sqlite3.DatabaseError, zlib.error, ValueError, TypeError, LookupError) as error:
        raise _damaged(path, error) from None


def _damaged(path: Path, error: object) -> InputError:
    remedy = "it is left as it is; move it away, or name another file"
    return refusal(path, f"the journal is damaged ({str(error)[:200]})", remedy)


def connect(path: Path, *, create: bool) -> sqlite3.Connection:
    """Open a journal in today's format. Without `create`, an older file stays as it is."""
    with reading(path):
        uri = f"{path.resolve().as_uri()}?mode={'rwc' if create else 'rw'}"
        database = sqlite3.connect(uri, uri=True, timeout=0.2 if create else 5.0)
        try:
            if create and database.execute("PRAGMA page_count").fetchone()[0] == 0:
                database.executescript(_FIRST_SCHEMA)
            version = _checked_format(database, path)
            if version < JOURNAL_FORMAT:
                if not create:
                    with closing(database) as original:
                        original.backup(database := sqlite3.connect(":memory:"))
                steps = "".join(_MIGRATIONS[version - 1 :])
                database.executescript(
                    f"BEGIN; {steps} PRAGMA user_version = {JOURNAL_FORMAT}; COMMIT;"
                )
        except BaseException:
            database.close()
            raise
    return database


def _checked_format(database: sqlite3.Connection, path: Path) -> int:
    if database.execute("PRAGMA application_id").fetchone()[0] != _APPLICATION_ID:
        raise refusal(path, "this is not a journal of mrta_ros", "name another file")
    version: int = database.execute("PRAGMA user_version").fetchone()[0]
    if not 1 <= version <= JOURNAL_FORMAT:
        problem = f"the journal has format {version}, and this release reads 1 to {JOURNAL_FORMAT}"
        raise refusal(path, problem, "upgrade mrta_ros, or name another file")
    is_small = database.execute("PRAGMA page_count").fetchone()[0] <= _PAGES_CHECKED_WHOLE
    _check_integrity(database, path, whole=is_small)
    return version


def _check_integrity(database: sqlite3.Connection, path: Path, *, whole: bool) -> None:
    """Without `whole` it leaves out the tables that grow, so that a restart gets no slower."""
    tables = database.execute(
        "SELECT quote(name) FROM sqlite_master "
        "WHERE type = 'table' AND name NOT IN ('results', 'events')"
    ).fetchall()
    for (part,) in [(1,)] if whole else tables:
        if (verdict := database.execute(f"PRAGMA integrity_check({part})").fetchone()[0]) != "ok":
            raise _damaged(path, verdict)


def read_fleet(database: sqlite3.Connection) -> tuple[str | None, int]:
    """The id of the running mission, and the last revision of any route."""
    mission_id, revision = database.execute("SELECT mission_id, revision FROM fleet").fetchone()
    return mission_id, int(revision)


def read_run(database: sqlite3.Connection, mission_id: str) -> Run | None:
    row = database.execute(
        "SELECT mission, stamp, last_plan, plans, paused, aborted, started, urgent_sites, "
        "added_at FROM missions WHERE id = ?",
        (mission_id,),
    ).fetchone()
    if row is None:
        return None
    mission, stamp, plan, plans, paused, aborted, started, urgent_sites, added_at = row
    run = Run(mission_from_dict(json.loads(mission)), float(stamp), float(started))
    _read_ledger(database, run)
    run.ledger.added_at = {Task(site, name): float(at) for site, name, at in json.loads(added_at)}
    run.reckon_freshness()
    run.assign(plan_from_dict(json.loads(plan)), measuring={})
    run.plans, run.paused, run.aborted = int(plans), bool(paused), bool(aborted)
    run.urgent_sites = frozenset(json.loads(urgent_sites))
    run.inherited = 0 if run.ledger.periods else len(run.ledger.done)
    return run


def _read_ledger(database: sqlite3.Connection, run: Run) -> None:
    """It reads a row or a few for each task, however many rounds there have been."""
    ledger, mission_id = run.ledger, run.mission.id
    for read_at, *row in database.execute(
        f"SELECT read_at, {journal_log.RESULT_COLUMNS} FROM latest "
        "CROSS JOIN results USING (mission_id, stamp, robot, site, measurement) "
        "WHERE mission_id = ?",
        (mission_id,),
    ):
        ledger.enter(journal_log.result_of(row), float(read_at))
    open_tasks = set(run.mission.tasks) - ledger.done.keys() - ledger.periods.keys()
    for site in sorted({task.site for task in open_tasks}):
        for _, failure in journal_log.results(database, Query(mission_id, site, limit=_FAILURES)):
            if failure.task in open_tasks:
                ledger.enter(failure, 0.0)
    ledger.changed.clear()
    ledger.removed = {
        Task(site, measurement): reason
        for site, measurement, reason in database.execute(
            "SELECT site, measurement, reason FROM removed_tasks WHERE mission_id = ?",
            (mission_id,),
        )
    }


def read_parts(database: sqlite3.Connection) -> dict[str, str]:
    """JSON by name."""
    return dict(database.execute("SELECT name, state FROM parts"))


def read_time(database: sqlite3.Connection) -> float:
    """When it was last written, by the allocator's clock."""
    return float(database.execute("SELECT written FROM fleet").fetchone()[0])


def read_layers(database: sqlite3.Connection) -> MapLayers:
    rows = database.execute(
        "SELECT layer, width, height, resolution, x, y, yaw, zipped_cells FROM grids"
    )
    return MapLayers(
        **{
            layer: Grid(
                np.frombuffer(zlib.decompress(cells), np.int8).reshape(height, width),
                float(resolution),
                (float(x), float(y), float(yaw)),
            )
            for layer, width, height, resolution, x, y, yaw, cells in rows
        }
    )


def read_message_ids(database: sqlite3.Connection) -> list[MessageId]:
    rows = database.execute("SELECT kind, name, stamp FROM receipts ORDER BY rowid")
    return [MessageId(*row) for row in rows]


def read_last_known(database: sqlite3.Connection) -> dict[str, LastKnownState]:
    rows = database.execute("SELECT name, x, y, z, heading, energy, battery FROM robots")
    return {
        name: LastKnownState(Pose(*map(float, pose)), float(energy), float(battery))
        for name, *pose, energy, battery in rows
    }


def read_taken_out(database: sqlite3.Connection) -> set[str]:
    return {name for (name,) in database.execute("SELECT name FROM robots_taken_out")}


def claim_row(claim: SavedClaim) -> tuple[str, str, bool]:
    return json.dumps(asdict(claim.robot)), json.dumps(claim.paths), claim.accounted


def read_claims(database: sqlite3.Connection) -> dict[str, SavedClaim]:
    rows = database.execute("SELECT robot, paths, accounted FROM claims ORDER BY rowid")
    claims = [_claim(json.loads(robot), json.loads(paths), known) for robot, paths, known in rows]
    return {claim.robot.name: claim for claim in claims}


def _claim(robot: dict[str, Any], paths: list[list[list[Any]]], accounted: int) -> SavedClaim:
    robot |= {key: Point(*robot[key]) for key in ("start", "home")}
    robot |= {
        "sensors": tuple(robot["sensors"]),
        "flight": robot["flight"] and Flight(**robot["flight"]),
    }
    waypoints = tuple(tuple(Waypoint(*point) for point in path) for path in paths)
    return SavedClaim(Robot(**robot), waypoints, bool(accounted))


@contextmanager
def opened(path: Path) -> Iterator[sqlite3.Connection]:
    """For readers other than the allocator, which may be running. Raises `InputError`."""
    if not path.is_file():
        raise refusal(path, "there is no such journal", "check the path")
    with closing(connect(path, create=False)) as database, reading(path):
        yield database


def read_record(path: Path, mission_id: str | None = None) -> tuple[Mission, list[TaskRecord]]:
    """A mission and what became of its tasks; by default the last one. Raises `InputError`."""
    with opened(path) as database:
        running, _ = read_fleet(database)
        wanted = mission_id or running or ""
        run = read_run(database, wanted)
        if run is None:
            known = [row[0] for row in database.execute("SELECT id FROM missions")]
            remedy = f"name one of {', '.join(known)}" if known else "run a mission first"
            raise refusal(path, f"the journal has no mission {wanted!r}", remedy)
        if wanted == running:
            run.freshness.newly_overdue(run.time(read_time(database)))
        return run.mission, task_records(run, replaced=wanted != running)


def read_results(
    path: Path, mission_id: str = "", since: float = -math.inf, until: float = math.inf
) -> Iterator[TaskResult]:
    """Every attempt at a task, of one mission or of all, in the order in which they arrived."""
    with opened(path) as database:
        yield from journal_log.all_results(database, Query(mission_id, since=since, until=until))


def read_events(path: Path) -> Iterator[Event]:
    with opened(path) as database:
        yield from journal_log.all_events(database, Query())
