"""Whole missions over DDS, with a test double for Nav2 that behaves and misbehaves."""

import math
import sys
import time
from dataclasses import replace
from itertools import pairwise

import pytest
from rclpy.action import ActionClient
from rosgraph_msgs.msg import Clock
from std_srvs.srv import Trigger

from mrta_ros import load_mission
from mrta_ros.formats.map_files import load_layers
from mrta_ros.model.errors import InputError
from mrta_ros.model.geometry import Pose, distance
from mrta_ros.model.mission import Flight, Point, Robot, Site
from mrta_ros.nodes.convert.common import header, pose_to_msg, stamp_to_msg
from mrta_ros.nodes.convert.grid import grid_to_msg
from support.local_fleet import gas_mission
from support.nav2_double.motion import GOAL_TOLERANCE, Crate
from support.nav2_double.robot import Nav2Double, NavigateToPose
from support.nav2_fleet import HOME, NAV2, robot, states


def test_le_havre_is_done_with_one_goal_for_each_stop(fleet):
    mission = load_mission("le_havre")
    # The double cuts through the tanks, so the batteries are enough.
    doubles = {
        r.name: robot(fleet, r.name, double={"at": mission.depot[:2], "speed": 30 * r.speed})
        for r in mission.robots
    }
    fleet.graph.publish("map", grid_to_msg(load_layers(mission).occupancy, 0.0, "map"))
    fleet.start(mission)
    tasks = fleet.graph.wait_until_finished()

    sites = {site.name: site.position for site in mission.sites}
    assert [task.state for task in tasks] == ["done"] * 33
    assert all(distance(t.result[0].position, sites[t.site]) < 0.5 for t in tasks)
    for name, nav2 in doubles.items():
        stops = {task.site for task in tasks if task.robot == name}
        assert nav2.endings == ["succeeded"] * (len(stops) + bool(stops))
        assert distance(nav2.pose, mission.depot) < GOAL_TOLERANCE + 0.01


def test_robot_waits_visibly_for_a_server_that_is_absent_and_then_inactive(fleet):
    nav2 = robot(fleet, double={"serving": False}, max_retries=0)
    fleet.start(gas_mission((3, 0)))
    fleet.wait_for_state("waiting", f"nothing serves {fleet.graph.namespace}/r1/navigate_to_pose")
    nav2.active = False
    nav2.serve()
    fleet.wait_for_state("waiting", "bt_navigator is inactive")
    nav2.active = True
    assert states(fleet.finish()) == {"a": "done"}


@pytest.mark.parametrize("localiser", ["amcl", "odometry"])
def test_missing_initial_pose_is_named_and_not_the_inactive_navigator(fleet, localiser):
    double = {"initial_pose": False, "localiser": localiser}
    source = "pose" if localiser == "amcl" else localiser
    nav2 = robot(fleet, double=double, pose__source=source, nav2__server_timeout=0.1)
    fleet.start(gas_mission((3, 0)), startup_timeout=1.0)
    reason = fleet.finish()["a"].reason
    assert not any("inactive" in status.detail for status in fleet.statuses())
    assert "no pose" in reason
    nav2.set_initial_pose()
    assert states(fleet.finish_with(1)) == {"a": "done"}


def test_server_that_stays_absent_takes_the_robot_out_of_service_until_it_appears(fleet):
    nav2 = robot(fleet, double={"serving": False}, nav2__server_timeout=0.7)
    fleet.start(gas_mission((3, 0)))
    task = fleet.finish()["a"]
    assert task.state == "not_done"
    assert "Nav2 is not available: nothing serves" in task.reason

    nav2.serve()
    assert states(fleet.finish_with(1)) == {"a": "done"}


def test_failures_within_the_retries_cost_nothing(fleet):
    nav2 = robot(fleet, script=["no_path", "no_path", "odd_code"])
    fleet.start(gas_mission((3, 0)))
    assert states(fleet.finish()) == {"a": "done"}
    assert nav2.targets == [(3, 0)] * 3 + [HOME]


@pytest.mark.parametrize("lifecycle", [True, False])
def test_robots_own_troubles_use_up_no_retry(fleet, lifecycle):
    troubles = ["no_tf", "reject", "abort", "no_transform"]
    nav2 = robot(fleet, script=troubles, double={"lifecycle": lifecycle}, max_retries=0)
    fleet.start(gas_mission((3, 0)))
    assert states(fleet.finish()) == {"a": "done"}
    assert len(nav2.requests) == len(troubles) + 2


@pytest.mark.parametrize(
    ("conduct", "reason"),
    [
        ("no_path", "the planner found no path (error 208)"),
        ("fall_short", "Nav2 reported success 1.00 m from the stop"),
        ("spin", "Nav2 got no nearer in 1 s"),
    ],
)
def test_stop_is_given_back_with_its_reason_after_the_retries(fleet, conduct, reason):
    stall = {"nav2__stall_timeout": 1.0} if conduct == "spin" else {}
    nav2 = robot(fleet, script=[conduct] * 2, max_retries=1, **stall)
    fleet.start(gas_mission((2, 0)))
    task = fleet.finish()["a"]
    assert task.state == "not_done"
    assert "in 2 attempts" in task.reason
    assert reason in task.reason
    assert [r.pose.pose.position.x for r in nav2.requests].count(2) == 2
    assert all(nav2.endings), "a goal was left running"


def test_site_under_a_crate_is_given_back_after_about_one_lap(fleet):
    nav2 = robot(fleet, double={"speed": 5.0})
    nav2.crates.append(Crate(3, 0, 0.8))
    fleet.start(gas_mission((3, 0)))
    assert "something may stand on it" in fleet.finish()["a"].reason
    assert sum(distance(a, b) for a, b in pairwise(nav2.trail)) < 25


def test_another_robot_takes_a_stop_that_was_given_back(fleet):
    robot(fleet, "r1", max_retries=0).usual = "no_path"
    robot(fleet, "r2")
    thirsty = Robot("r2", ("gas",), speed=10.0, energy_per_meter=5.0)
    fleet.start(gas_mission((3, 0), robots=("r1", thirsty)))
    task = fleet.finish()["a"]
    assert (task.state, task.robot) == ("done", "r2")
    assert [r.reading.outcome for r in fleet.statuses("r1")[-1].results] == ["unreachable"]


def test_slow_robot_is_left_alone_while_it_gets_nearer(fleet):
    nav2 = robot(fleet, script=["crawl"], nav2__stall_timeout=1.0, max_retries=0)
    fleet.start(gas_mission((2, 0)))
    assert states(fleet.finish()) == {"a": "done"}
    assert nav2.endings == ["succeeded"] * 2


def test_operators_goal_preempts_ours_and_is_not_fought(fleet):
    nav2 = robot(fleet, script=["stall", "crawl"])
    fleet.start(gas_mission((3, 0)))
    operator = ActionClient(fleet.graph.node, NavigateToPose, "r1/navigate_to_pose")
    fleet.wait_for(lambda: nav2.job and operator.server_is_ready(), "goal")
    goal = NavigateToPose.Goal()
    goal.pose.header, goal.pose.pose = header(0.0, "map"), pose_to_msg(Pose(0.0, 1.0))
    operator.send_goal_async(goal)

    fleet.wait_for_state("waiting", "somebody else's goal")
    assert states(fleet.finish()) == {"a": "done"}
    assert nav2.targets == [(3, 0), (0, 1), (3, 0), HOME]
    assert nav2.endings == ["aborted", "succeeded", "succeeded", "succeeded"]
    operator.destroy()


def test_goal_is_sent_again_to_a_server_that_died_in_the_middle_of_it(fleet):
    nav2 = robot(fleet, script=["crawl"])
    fleet.start(gas_mission((5, 0)))
    fleet.wait_for(lambda: nav2.pose.x > 0.3, "start")
    nav2.die()
    fleet.wait_for_state("waiting", "nothing serves")
    nav2.serve()
    assert states(fleet.finish()) == {"a": "done"}
    assert nav2.endings == ["died", "succeeded", "succeeded"]


def start_and_kill_the_navigator(fleet):
    nav2 = robot(fleet, script=["crawl"])
    fleet.start(gas_mission((200, 0)))
    fleet.wait_for(lambda: nav2.pose.x > 1, "start")
    nav2.die()
    return nav2


def test_controller_that_drives_on_without_its_navigator_is_stopped(fleet):
    nav2 = start_and_kill_the_navigator(fleet)
    fleet.wait_for(lambda: nav2.controller.target is None, "cancel at the controller", timeout=30)
    assert nav2.pose.x < 100


def test_robot_is_not_called_paused_until_its_controller_has_stopped(fleet):
    nav2 = start_and_kill_the_navigator(fleet)
    nav2.controller.heeds_cancel = False
    fleet.graph.call(Trigger, "pause")
    x = nav2.pose.x
    fleet.wait_for(lambda: nav2.pose.x > x + 1, "runaway")
    assert "paused" not in {status.state for status in fleet.statuses()}
    nav2.controller.heeds_cancel = True
    fleet.wait_for_state("paused")
    assert nav2.controller.target is None


def test_no_goal_is_sent_while_the_controller_drives_on(fleet):
    nav2 = start_and_kill_the_navigator(fleet)
    nav2.controller.heeds_cancel, nav2.speed = False, 0.1
    fleet.wait_for_state("waiting", "nothing serves")
    nav2.serve()
    fleet.wait_for_state("waiting", "follow_path has not stopped the robot")
    assert len(nav2.requests) == 1


def test_path_that_an_operator_gives_the_controller_is_not_cancelled(fleet):
    nav2 = fleet.add(Nav2Double, "r1", speed=2.0)
    nav2.controller.follow(Pose(0.0, 3.0))
    fleet.executor(**NAV2)
    fleet.wait_for(lambda: nav2.controller.target is None, "end of the path")
    assert nav2.pose.y == pytest.approx(3 - GOAL_TOLERANCE)


@pytest.mark.parametrize("conduct", ["freeze", "deaf"])
def test_server_that_hangs_is_the_robots_fault_and_not_the_stops(fleet, conduct):
    """DDS takes a process that was killed for alive for a while, so a death looks like a freeze."""
    timeouts = {"nav2__response_timeout": 1.0, "nav2__server_timeout": 1.0}
    stall = {"nav2__stall_timeout": 0.3} if conduct == "deaf" else {}
    nav2 = robot(fleet, script=["deaf"], **timeouts, **stall)
    fleet.start(gas_mission((3, 0)))
    fleet.wait_for(lambda: nav2.job and nav2.job.feedbacks > 2, "goal")
    nav2.job.conduct = conduct
    fleet.wait_for_state("fault", "has not cancelled its last goal")

    nav2.die()
    nav2.serve()
    assert states(fleet.finish_with(1)) == {"a": "done"}


def test_lifecycle_pauses_in_the_middle_of_a_leg_use_up_no_retry(fleet):
    nav2 = robot(fleet, script=["stall"] * 3, max_retries=0)
    fleet.start(gas_mission((3, 0)))
    for _ in range(3):
        fleet.wait_for(lambda: nav2.job, "goal")
        nav2.active = False
        fleet.wait_for_state("waiting", "is inactive")
        nav2.active = True
    assert states(fleet.finish()) == {"a": "done"}


def test_new_route_cancels_the_goal_and_waits_for_that(fleet):
    """navigation2 issue 3129: a goal that follows a cancelled one too closely is aborted."""
    nav2 = robot(fleet, script=["slow_cancel"], max_retries=0)
    mission = gas_mission((3, 0), (0, 3))
    fleet.start(replace(mission, sites=mission.sites[:1]))
    fleet.wait_for(lambda: nav2.job, "goal")
    fleet.graph.send_mission(replace(mission, sites=mission.sites[1:]))
    assert states(fleet.finish_with(1))["b"] == "done"
    assert nav2.targets == [(3, 0), (0, 3), HOME]
    assert nav2.endings == ["cancelled", "succeeded", "succeeded"]


def test_pause_cancels_the_goal_and_resume_sends_it_again(fleet):
    nav2 = robot(fleet, script=["crawl"], max_retries=0)
    fleet.start(gas_mission((6, 0)))
    fleet.wait_for(lambda: nav2.job, "goal")
    fleet.graph.call(Trigger, "pause")
    fleet.wait_for(lambda: nav2.endings == ["cancelled"], "cancel")
    fleet.graph.call(Trigger, "resume")
    assert states(fleet.finish()) == {"a": "done"}


def test_new_route_reaches_a_robot_that_nav2_has_taken_another_way(fleet):
    nav2 = robot(fleet, script=["swerve"], double={"speed": 4.0})
    mission = gas_mission((8, 0), (2, 4))
    fleet.start(replace(mission, sites=mission.sites[:1]))
    fleet.wait_for(lambda: nav2.pose.y > 1, "swerve")
    fleet.graph.send_mission(replace(mission, sites=mission.sites[1:]))
    assert states(fleet.finish_with(1))["b"] == "done"
    assert not any(status.needs_route for status in fleet.statuses())


def test_ctrl_c_cancels_the_goal(fleet):
    nav2 = fleet.add(Nav2Double, "r1")
    nav2.usual = "slow_cancel"
    process = fleet.graph.start("executor", "r1", **NAV2)
    fleet.start(gas_mission((3, 0)))
    fleet.wait_for(lambda: nav2.job, "goal")
    assert fleet.graph.interrupt(process) == 0
    assert nav2.endings == ["cancelled"]


def test_restarted_executor_cancels_the_goal_that_the_killed_one_left(fleet):
    nav2 = fleet.add(Nav2Double, "r1")
    nav2.script.append("stall")
    first = fleet.executor(**NAV2)
    fleet.start(gas_mission((3, 0)))
    fleet.wait_for(lambda: nav2.job, "goal")
    fleet.remove(first)
    fleet.executor(**NAV2)
    assert states(fleet.finish()) == {"a": "done"}
    assert nav2.endings == ["cancelled", "succeeded", "succeeded"]


def test_goal_whose_result_is_lost_is_judged_by_its_listed_status(fleet):
    """navigation2 issue 3765: the result of a long goal expires, and comes as UNKNOWN."""
    nav2 = robot(fleet, script=["forget"], max_retries=0)
    fleet.start(gas_mission((3, 0)))
    assert states(fleet.finish()) == {"a": "done"}
    assert nav2.targets == [(3, 0), HOME]


def test_closed_tour_is_driven_without_repeating_a_pose(fleet):
    """navigation2 issues 4304 and 5673: a tour ends at its start; equal poses fail the planner."""
    nav2 = robot(fleet, max_retries=0)
    fleet.start(gas_mission(HOME, (3, 0), (3, 0)))
    assert states(fleet.finish()) == dict.fromkeys("abc", "done")
    assert nav2.targets == [(3, 0), HOME]


def test_goal_is_in_the_missions_frame_without_a_stamp_and_faces_the_heading(fleet):
    """navigation2 issues 3746 and 4351: a stamp by another clock, or one that ages out of TF."""
    nav2 = robot(fleet, nav2__behavior_tree="/trees/careful.xml")
    fleet.start(gas_mission(sites=(Site("a", Point(3.0, 0.0), ("gas",), heading=1.0),)))
    fleet.finish()
    for request in nav2.requests:
        assert request.pose.header == header(0.0, "map")
        assert math.hypot(request.pose.pose.orientation.z, request.pose.pose.orientation.w) == 1
        assert request.behavior_tree == "/trees/careful.xml"
    assert [job.target.heading for job in nav2.jobs] == pytest.approx([1.0, math.pi])


def test_simulated_clock_that_starts_late_and_far_from_zero_times_nothing_out(fleet):
    nav2 = robot(fleet, use_sim_time=True, max_retries=0)
    fleet.start(gas_mission((3, 0)))
    fleet.wait_for(lambda: fleet.graph.plans, "plan")
    zero = time.monotonic() - 5000

    def tick():
        fleet.graph.publish("/clock", Clock(clock=stamp_to_msg(time.monotonic() - zero)), 1)

    fleet.graph.node.create_timer(0.02, tick)
    assert 5000 <= fleet.finish()["a"].result[0].stamp.sec < 5100
    assert "fault" not in {status.state for status in fleet.statuses()}
    assert nav2.endings == ["succeeded"] * 2


def test_flying_robot_is_refused(fleet):
    robot(fleet)
    fleet.start(gas_mission((3, 0), robots=[Robot("r1", ("gas",), flight=Flight(10.0))]))
    assert "Nav2 drives on the ground" in fleet.finish()["a"].reason


@pytest.mark.parametrize(
    ("module", "parameters", "message"),
    [
        (
            "nav2_msgs.action",
            {},
            "'nav2' needs the ROS package nav2_msgs.*install ros-.*-nav2-msgs",
        ),
        ("tf2_ros", {"pose__source": "tf"}, "needs the ROS package tf2_ros.*or set pose.source"),
        ("unused", {"nav2__action": "go there"}, "nav2.action: 'go there' is not a ROS name"),
    ],
)
def test_missing_package_or_bad_name_is_told(fleet, monkeypatch, module, parameters, message):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(InputError, match=message):
        fleet.executor(**{**NAV2, **parameters})
    fleet.executor("r2", driver="sim")
