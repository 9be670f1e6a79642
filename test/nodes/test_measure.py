"""The Measure action, from a user's server to the mission's record."""

from dataclasses import replace

import pytest
from rclpy.action import ActionClient, ActionServer, CancelResponse, GoalResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from rclpy.task import Future
from std_msgs.msg import Float64

from mrta_ros.action import Measure
from mrta_ros.model.mission import Point, Robot, Site
from mrta_ros.msg import Reading
from mrta_ros.nodes.executor import measure_client
from support.local_fleet import gas_mission

TANK = Site("tank", Point(1.0, 0.0), ("gas", "heat"))
ROBOT = Robot("r1", ("gas", "heat"), speed=20.0)
MISSION = gas_mission(sites=(TANK,), robots=[ROBOT])
GAS = Reading(measurement="gas", values=[41.5, 2.0], unit="ppm", detail="probe 2")


class Sensors(Node):
    """`conduct` is succeed, abort, reject, hang or crash."""

    def __init__(self, conduct="succeed", readings=(), **options):
        super().__init__("sensors", **options)
        self.conduct, self.readings = conduct, list(readings)
        self.goals, self.cancels = [], []
        self.server = ActionServer(
            self,
            Measure,
            "measure",
            self.measure,
            goal_callback=self.on_goal,
            cancel_callback=lambda goal: self.cancels.append(goal) or CancelResponse.ACCEPT,
            callback_group=ReentrantCallbackGroup(),
        )

    def on_goal(self, goal):
        self.goals.append(goal)
        return GoalResponse.REJECT if self.conduct == "reject" else GoalResponse.ACCEPT

    async def measure(self, goal):
        if self.conduct == "hang":
            await Future(executor=self.executor)
        if self.conduct == "crash":
            raise OSError("the serial port has gone")
        getattr(goal, self.conduct)()
        return Measure.Result(readings=self.readings)


def record(fleet, mission=MISSION, **parameters):
    fleet.executor(**parameters)
    fleet.start(mission)
    return {task.measurement: task for task in fleet.graph.wait_until_finished(timeout=40)}


def test_readings_reach_the_record_and_one_that_is_left_out_fails(fleet):
    stray = Reading(measurement="noise", values=[1.0])
    server = fleet.add(Sensors, "r1", readings=[stray, GAS])
    tasks = record(fleet, require_measure_server=True)

    assert (tasks["gas"].state, tasks["gas"].result[0].reading) == ("done", GAS)
    assert tasks["heat"].state == "not_done"
    assert "has no reading for it" in tasks["heat"].reason
    (goal,) = server.goals
    assert (goal.mission_id, goal.site, goal.measurements) == ("mission", "tank", ["gas", "heat"])
    assert (goal.pose.header.frame_id, goal.pose.pose.position.x) == ("map", 1.0)


@pytest.mark.parametrize(
    ("conduct", "reading", "reason"),
    [
        ("succeed", Reading(measurement="gas", outcome="failed", detail="wet"), "wet"),
        ("succeed", Reading(measurement="gas", outcome="ok"), "unknown outcome 'ok'"),
        ("succeed", Reading(measurement="gas", outcome="sensor_lost"), "sensor"),
        ("reject", GAS, "rejected the goal"),
        ("crash", GAS, "did not finish the goal"),
    ],
)
def test_failure_is_recorded_with_its_reason(fleet, conduct, reading, reason):
    fleet.add(Sensors, "r1", conduct=conduct, readings=[reading])
    task = record(fleet, require_measure_server=True)["gas"]
    assert task.state == "not_done"
    assert reason in task.reason


def test_what_an_aborted_goal_did_measure_counts(fleet):
    fleet.add(Sensors, "r1", conduct="abort", readings=[GAS])
    tasks = record(fleet, require_measure_server=True)
    assert (tasks["gas"].state, tasks["heat"].state) == ("done", "not_done")


def test_goal_that_gets_no_answer_is_sent_again(fleet, monkeypatch):
    send = ActionClient.send_goal_async

    def lose_it(*_):
        monkeypatch.setattr(ActionClient, "send_goal_async", send)
        return Future()

    monkeypatch.setattr(ActionClient, "send_goal_async", lose_it)
    monkeypatch.setattr(measure_client, "_RESEND_SECONDS", 0.2)
    server = fleet.add(Sensors, "r1", readings=[GAS])
    assert record(fleet, require_measure_server=True)["gas"].state == "done"
    assert len(server.goals) == 1


def test_server_that_hangs_is_cancelled_after_the_timeout(fleet):
    server = fleet.add(Sensors, "r1", conduct="hang")
    tasks = record(fleet, require_measure_server=True, measure_timeout=1.0)
    assert "no answer 1 s after the dwell time" in tasks["gas"].reason
    fleet.wait_for(lambda: server.cancels, "cancel")


def test_without_a_server_the_robot_dwells_and_the_record_says_that_nothing_was_read(fleet):
    fleet.executor()
    fleet.start(replace(MISSION, sites=(replace(TANK, dwell=0.7),)))
    arrived = fleet.wait_for_state("measuring").header.stamp
    for task in fleet.graph.wait_until_finished():
        (result,) = task.result
        assert (task.state, result.reading.outcome) == ("done", "no_reading")
        assert "no reading was taken" in result.reading.detail
        assert (
            result.stamp.sec - arrived.sec + (result.stamp.nanosec - arrived.nanosec) / 1e9 > 0.69
        )


def test_required_server_that_is_absent_fails_the_task(fleet):
    tasks = record(fleet, require_measure_server=True, measure_timeout=0.2)
    assert tasks["gas"].state == "not_done"
    assert "nothing serves" in tasks["gas"].reason


def test_server_that_has_died_does_not_pass_for_none(fleet):
    server = fleet.add(Sensors, "r1")
    fleet.executor(measure_timeout=0.2)
    fleet.wait_for(lambda: len(fleet.statuses()) > 3, "heartbeats")
    fleet.remove(server)
    fleet.start(MISSION)
    assert {task.state for task in fleet.graph.wait_until_finished()} == {"not_done"}


def test_example_server_reports_its_sensor_topics(fleet):
    graph = fleet.graph
    server = graph.start("example_measure_server", "r1")
    graph.node.create_timer(0.05, lambda: graph.publish("r1/sensors/gas", Float64(data=41.5), 1))
    tasks = record(fleet, require_measure_server=True)

    assert list(tasks["gas"].result[0].reading.values) == [41.5]
    assert "no sensors/heat" in tasks["heat"].reason
    assert graph.interrupt(server) == 0
