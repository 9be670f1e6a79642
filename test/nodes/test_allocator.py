"""The allocator's services, and what it does with bad input."""

import math
from dataclasses import replace

import numpy as np
from nav_msgs.msg import OccupancyGrid

import mrta_ros
from mrta_ros import msg
from mrta_ros.nodes.convert.grid import grid_to_msg
from mrta_ros.nodes.convert.mission import mission_to_msg
from mrta_ros.srv import PlanMission

MISSION = mrta_ros.load_mission("le_havre")
MAP = grid_to_msg(mrta_ros.load_map(MISSION.map), 0.0, "map")


def error_with(graph, *words):
    def found():
        return any(all(word in error for word in words) for error in graph.status.errors)

    graph.wait_for(found, f"error with {words}")


def test_the_service_plans_and_sends_no_robot(graph):
    graph.start("allocator")
    routes = graph.listen(msg.Route, "r1/route")
    request = PlanMission.Request(mission=mission_to_msg(replace(MISSION, objective="minmax"), 0))

    refusal = graph.call(PlanMission, "plan_mission", request)
    assert not refusal.success
    assert "map" in refusal.message

    request.map = [MAP]
    answer = graph.call(PlanMission, "plan_mission", request)
    assert (answer.success, answer.plan.cost, answer.plan.optimal) == (True, 84, True)

    request.solver = "magic"
    assert "magic" in graph.call(PlanMission, "plan_mission", request).message
    assert (routes, graph.plans, graph.status.state) == ([], [], "waiting")


def test_bad_input_is_refused_with_its_reason_and_the_mission_goes_on(graph):
    graph.start("allocator", solver="exact", startup_timeout=300, heartbeat_timeout=30)
    graph.publish("map", MAP)
    graph.send_mission(MISSION)
    graph.start("executor", "r1", sim__speedup=20)
    graph.start("executor", "r2", sim__speedup=20)
    graph.wait_for(lambda: graph.status.tasks_done, "first task")

    graph.publish("map", OccupancyGrid(info=MAP.info, data=MAP.data[:-1]))
    error_with(graph, "refused a map", "899")

    first, *others = MISSION.robots
    graph.send_mission(replace(MISSION, robots=(replace(first, speed=math.nan), *others)))
    error_with(graph, "refused a mission", "speed")

    # This one is well formed. Only the solver can tell that it is too large for it.
    free = [(0.5 + column, 0.5 + row) for column in range(45) for row in (0, 1)]
    sites = [mrta_ros.Site(f"s{x}{y}", mrta_ros.Point(30 * x, 30 * y), ("gas",)) for x, y in free]
    graph.send_mission(replace(MISSION, id="too_large", sites=tuple(sites)))
    error_with(graph, "refused a mission", "exact")

    graph.start("executor", "r3", sim__speedup=20)
    graph.wait_until_finished()
    assert (graph.status.mission_id, graph.status.tasks_done) == ("le_havre", 33)

    graph.publish("map", MAP)
    graph.send_mission(MISSION)
    graph.wait_for(lambda: not graph.status.errors, "end to the errors")


def test_a_bad_parameter_is_named_with_its_value_and_the_remedy(graph):
    allocator = graph.start("allocator", solver="magic", min_gain=7.0)
    executor = graph.start("executor", "r1", max_retries="many")
    assert (allocator.wait(60), executor.wait(60)) == (2, 2)
    for word in ("solver", "magic", "one of auto", "min_gain", "7.0", "from 0 to 1"):
        assert word in graph.log_of(allocator)
    assert "max_retries: 'many' is not allowed; give a whole number" in graph.log_of(executor)


def test_a_mission_file_is_published_once_it_is_mended(graph, tmp_path):
    file = tmp_path / "patrol.yaml"
    text = "depot: [0, 0]\nrobots: [{name: r1, sensors: [gas]}]\nsites: [%s]\n"
    file.write_text(text % "{name: a, position: [3, 4], measurments: [gas]}")
    missions = graph.listen(msg.Mission, "mission")
    publisher = graph.start("mission_publisher", mission=file)
    graph.wait_for(lambda: "measurments" in graph.log_of(publisher), "error")

    file.write_text(text % "{name: a, position: [3, 4], measurements: [gas]}")
    assert graph.wait_for(lambda: missions, "mission")[0].id == "patrol"


def test_masks_from_their_topics_are_waited_for_and_obeyed(graph):
    def grid(value, rows):
        cells = np.zeros((5, 9), np.int8)
        cells[rows, 4] = value
        return grid_to_msg(mrta_ros.Grid(cells, 1.0), 0.0, "map")

    graph.start("allocator")
    graph.publish("map", grid(0, 0))
    graph.send_mission(
        mrta_ros.Mission(
            mrta_ros.Point(0.5, 0.5),
            (mrta_ros.Robot("r1", ("gas",)),),
            (mrta_ros.Site("a", mrta_ros.Point(8.5, 0.5), ("gas",)),),
            map="topic",
            connectivity=4,
            keepout_mask="topic",
            speed_mask=mrta_ros.SpeedMask("topic"),
        )
    )
    graph.wait_for(lambda: "keep-out mask" in graph.status.detail, "wait for the first mask")
    graph.publish("keepout_filter_mask", grid(100, slice(0, 4)))
    graph.wait_for(lambda: "speed mask" in graph.status.detail, "wait for the second mask")
    graph.publish("speed_filter_mask", grid(50, slice(None)))
    (route,) = graph.wait_for(lambda: graph.plans, "plan")[0].routes
    # Round the keep-out wall both ways, and through one cell at half speed each time.
    assert (route.energy, route.time) == (32, 34)
