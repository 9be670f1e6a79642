"""The Le Havre mission with the allocator and each robot in a process of its own."""

import math
from collections import Counter
from itertools import pairwise

import pytest
from nav_msgs.msg import Odometry, Path

import mrta_ros
from mrta_ros import msg

MISSION = mrta_ros.load_mission("le_havre")
GRID = mrta_ros.load_map(MISSION.map)
ROBOTS = {robot.name: robot for robot in MISSION.robots}


def in_a_tank(x, y):
    return GRID.cells[GRID.cell_at(x, y)] != 0


@pytest.mark.parametrize(
    ("order", "objective", "cost"),
    [
        (["allocator", "map", "mission", "r1", "r2", "r3"], "minsum", 232),
        (["r3", "mission", "r1", "allocator", "r2", "map"], "minmax", 84),
    ],
)
def test_every_task_is_done_once_whatever_the_order_of_starting(graph, order, objective, cost):
    odometry = {name: graph.listen(Odometry, f"{name}/odom", 1000) for name in ROBOTS}
    statuses = {name: graph.listen(msg.RobotStatus, f"{name}/status", 100) for name in ROBOTS}
    paths = {name: graph.listen(Path, f"{name}/path") for name in ROBOTS}
    processes = []
    for part in order:
        if part == "allocator":
            process = graph.start(
                "allocator", solver="ga", startup_timeout=300, heartbeat_timeout=30
            )
            topic = "mission_status"
        elif part in ROBOTS:
            process, topic = graph.start("executor", part, sim__speedup=12), f"{part}/status"
        elif part == "map":
            process, topic = graph.start("map_publisher", mission="le_havre"), "map"
        else:
            process = graph.start("mission_publisher", mission="le_havre", objective=objective)
            topic = "mission"
        processes.append(process)
        graph.wait_for(lambda topic=topic: graph.node.count_publishers(topic), f"{part} node")

    record = graph.wait_until_finished()
    graph.wait_for(lambda: all(s and s[-1].state == "idle" for s in statuses.values()), "rest")

    assert (graph.status.tasks_done, graph.status.tasks_total, graph.status.replans) == (33, 33, 0)
    assert (graph.plans[-1].cost, graph.plans[-1].search.solver) == (cost, "ga")
    taken = [result for name in ROBOTS for result in statuses[name][-1].results]
    assert Counter((r.site, r.reading.measurement) for r in taken) == Counter(MISSION.tasks)
    positions = {site.name: site.position for site in MISSION.sites}
    for task in record:
        (result,) = task.result
        assert task.measurement in ROBOTS[result.robot].sensors
        assert (result.position.x, result.position.y) == pytest.approx(positions[task.site][:2])
        assert result.reading.outcome == "no_reading"
    for route in graph.plans[-1].routes:
        last = statuses[route.robot][-1]
        assert last.energy == pytest.approx(ROBOTS[route.robot].battery - route.energy, abs=1e-6)
        assert last.energy >= 0
        assert (last.pose[0].position.x, last.pose[0].position.y) == pytest.approx(
            MISSION.depot[:2]
        )

        driven = [message.pose.pose.position for message in odometry[route.robot]]
        assert len({(point.x, point.y) for point in driven}) > 10
        assert not any(in_a_tank(point.x, point.y) for point in driven)
        corners = [pose.pose.position for pose in paths[route.robot][-1].poses]
        legs = [((a.x, a.y), (b.x, b.y)) for a, b in pairwise(corners)]
        assert sum(math.dist(*leg) for leg in legs) == pytest.approx(30 * route.energy)
        for (x0, y0), (x1, y1) in legs:
            shares = (step / 100 for step in range(101))
            assert not any(in_a_tank(x0 + s * (x1 - x0), y0 + s * (y1 - y0)) for s in shares)
    assert [graph.interrupt(process) for process in processes] == [0] * len(processes)
