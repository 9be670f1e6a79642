"""A running mission's status on a terminal."""

import io
import math

from rich.console import Console

from mrta_ros.fleet.status import MissionStatus, Overdue, RobotSummary
from mrta_ros.model.geometry import Pose
from mrta_ros.model.plan import Unassigned
from mrta_ros.views.status import status_view, undone_lines

ROBOTS = (
    RobotSummary("r1", "driving", "", Pose(1.25, -2), 30, 120, "[bold]tank", 3, 1),
    RobotSummary("r2", "lost", "has fallen\nsilent", None, math.inf, math.inf, "", 0, 0),
)


def test_trouble_comes_first_and_each_robot_has_one_row():
    undone = (Unassigned("[/]", "gas", "no_sensor", "nobody can"),)
    status = MissionStatus("m", "running", not_done=undone, robots=ROBOTS, errors=("disk full",))
    console = Console(file=io.StringIO(), width=100)
    console.print(status_view(status))
    lines = [" ".join(line.split()) for line in console.file.getvalue().splitlines()]
    assert lines[1:4] == ["error: disk full", "1 task will not be done:", "gas at [/]: nobody can"]
    assert lines[-2:] == [
        "r1 driving [bold]tank 3 1 25% 1.2, -2.0",
        "r2 lost - 0 0 - - has fallen silent",
    ]


def test_a_shortened_list_of_undone_tasks_counts_what_it_leaves_out():
    undone = tuple(Unassigned(f"s{i}", "gas", "battery", f"why {i % 3}") for i in range(90))
    status = MissionStatus("m", "running", not_done=undone)
    short = undone_lines(status, 2)
    assert (short[0], len(short)) == ("90 tasks will not be done:", 4)
    assert "and 66 more" in short[-1]
    assert "".join(undone_lines(status)).count(", s") == 87


def test_a_patrol_shows_its_stalest_overdue_tasks_first():
    overdue = tuple(Overdue(f"s{n}", "gas", 100.0 * n, 60.0) for n in range(1, 5))
    status = MissionStatus(
        "m", "running", tasks_total=9, tasks_done=5, recurs=True, overdue=overdue
    )
    console = Console(file=io.StringIO(), width=100)
    console.print(status_view(status, 1))
    assert console.file.getvalue().splitlines() == [
        "Mission 'm' is running: 5 of 9 tasks up to date, 4 overdue",
        "4 tasks overdue:",
        "  gas at s4: 400 s old, and due every 60 s",
        "  and 3 more; 'mrta status --once' lists all",
    ]
