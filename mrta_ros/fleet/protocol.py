"""What the allocator and the executors tell each other. The .msg files describe each field.

Both directions carry whole state, so a message that is lost, late or repeated harms nothing.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Final, Literal, NamedTuple

from mrta_ros.model.geometry import Pose
from mrta_ros.model.mission import Charger, Robot
from mrta_ros.model.plan import Stop, Waypoints
from mrta_ros.model.record import TaskResult

RobotState = Literal[
    "starting", "idle", "driving", "waiting", "measuring", "recharging", "paused", "fault"
]

# The details of two faults start with these, by which the allocator tells them from the others.
TAKEN_OUT_OF_SERVICE = "taken out of service"
DOES_NOT_STOP = "it does not stop"
# The detail of a robot that is `waiting` at its site as planned.
WAITS_FOR_WINDOW = "it waits for the site's window to open"
# That of one that is `waiting` on its track, out of any dock.
WAITS_FOR_CLEARANCE = "it waits for clearance"

Service = Literal["", "in", "out"]
"""What `set_fault` last told an executor; empty if it was never told."""

PROTOCOL: Final = 3
"""From 2 on an executor acknowledges results. From 3 on it waits for windows and chargers."""

AT_A_CHARGER: Final = 1.5
"""Metres from a charger's position within which a robot may be on it, or in its dock."""
SURELY_AWAY: Final = 2.5
"""Seconds for which a robot that stands must be farther, which outlasts a localiser's glitch."""

_LEAST_TOLERANCE = 0.1


class MissionResult(NamedTuple):
    mission_id: str
    result: TaskResult


@dataclass(frozen=True)
class ResultPage:
    """All that an executor holds of its results with numbers in (after, through], of `total`."""

    results: tuple[MissionResult, ...] = ()
    after: int = 0
    through: int = 0
    total: int = 0

    @property
    def has_more(self) -> bool:
        return self.through < self.total


@dataclass(frozen=True)
class Track:
    """Marks a route that may be driven only as far as it is cleared.

    Routes with the same `id` continue one another: each begins with the ground that was cleared on
    the one before, `start` metres along the track. A route with a new `id` begins at a standstill.
    """

    id: int
    start: float
    margin: float

    @property
    def tolerance(self) -> float:
        """How far from its path a robot may be. No localiser could keep to a margin of 0."""
        return max(self.margin, _LEAST_TOLERANCE)


@dataclass(frozen=True)
class Clearance:
    """How many metres along its track a robot may go, on the stops of this revision.

    `revoked` is the id of a track that the robot must leave. `journalled` says that the
    allocator's journal will have every clearance before the robot does.
    """

    stops_revision: int = 0
    metres: float = 0.0
    revoked: int = 0
    journalled: bool = True


@dataclass(frozen=True)
class Progress:
    """How many metres along its track a robot is. It needs no clearance beyond `wanted` yet.

    A robot that has `left` its track never drives on it again. It is `still` once its pose has
    been so for a while. `journalled` repeats what its last clearance said.
    """

    track: int = 0
    stops_revision: int = 0
    metres: float = 0.0
    wanted: float = 0.0
    left: bool = False
    still: bool = False
    follows_path: bool = True
    journalled: bool = True


@dataclass(frozen=True)
class Ticket:
    """A robot asks for a `charger`, or `holds` it. `number` is new with each request.

    `allocator` is the last one that it has heard. A robot that hears another one asks anew, so
    that no grant of the one before counts.
    """

    charger: str = ""
    number: int = 0
    holds: bool = False
    allocator: int = 0


@dataclass(frozen=True)
class Grant:
    """The number of the ticket that may use its charger; 0 for none. It is never taken back."""

    allocator: int
    number: int = 0


@dataclass(frozen=True)
class RobotStatus:
    robot: str
    executor_id: str
    sequence: int
    state: RobotState
    mission_id: str = ""
    revision: int = 0
    detail: str = ""
    pose: Pose | None = None
    energy: float = math.inf
    battery: float = math.inf
    drain: float = 1.0
    failed_sensors: frozenset[str] = frozenset()
    site: str = ""
    measurements: tuple[str, ...] = ()
    busy_for: float = 0.0
    ahead: Waypoints = ()
    stops_left: int = 0
    needs_route: str = ""
    page: ResultPage = ResultPage()
    service: Service = ""
    protocol: int = PROTOCOL
    progress: Progress | None = None
    """None from an executor that knows nothing of clearances."""
    stamp: float = field(default=0.0, compare=False)
    """When it was made, by the clock that dates the robot's results."""
    resting_for: float | None = None
    """The seconds left of a wait or a charge that a new route ends at once, unlike `busy_for`."""
    ticket: Ticket = Ticket()
    failed_chargers: frozenset[str] = frozenset()
    """Those that it could not reach or dock at. It tries each again after a while."""

    @property
    def is_committed(self) -> bool:
        """Whether it takes up a new route only after the work at its stop."""
        return self.state in ("measuring", "recharging") and self.resting_for is None

    @property
    def can_wait(self) -> bool:
        """An older executor would measure before `not_before`, and take a charger for its home."""
        return self.protocol >= 3

    @property
    def ready(self) -> bool:
        """Whether its pose and energy can be planned from."""
        return self.state != "starting" and self.pose is not None


@dataclass(frozen=True)
class Order:
    """A Route message.

    Its plan knew of the executor's results up to the number `results_known`. The robot passes over
    a task that it has done since then, and does one again that it had done before.
    """

    mission_id: str
    revision: int
    executor_id: str
    robot: Robot
    stops: tuple[Stop, ...]
    stops_revision: int
    last_pose: Pose
    last_energy: float
    paused: bool = False
    dismissed: bool = False
    out_of_service: bool = False
    track: Track | None = None
    results_known: int = 0
    chargers: tuple[Charger, ...] = ()


@dataclass(frozen=True)
class MissionTime:
    """The seconds since a mission's start when a reply was made. It is later when that arrives."""

    mission_id: str
    seconds: float


@dataclass(frozen=True)
class Reply:
    """An AllocatorReply message. The passing of `time` alone does not make it another one."""

    executor_id: str
    results_received: int = 0
    results_stored: int = 0
    clearance: Clearance | None = None
    time: MissionTime | None = field(default=None, compare=False)
    grant: Grant | None = None
