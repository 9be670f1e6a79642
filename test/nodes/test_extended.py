"""The wrappers beside the released messages, and simulated nodes beside real ones."""

import pytest
import rclpy
from nav_msgs.msg import Path
from rclpy.serialization import serialize_message
from std_srvs.srv import SetBool

from mrta_ros import msg
from mrta_ros.model.errors import InputError
from mrta_ros.model.record import Reading
from mrta_ros.nodes import topics
from mrta_ros.nodes.convert.mission import extended_mission_from_msg, extended_mission_to_msg
from mrta_ros.nodes.executor.measure_client import MeasureClient
from mrta_ros.nodes.mission_publisher import MissionPublisherNode
from support.local_fleet import gas_mission


def test_heartbeats_stay_small_and_the_record_has_every_spectrum(fleet, monkeypatch):
    spectrum = Reading("gas", "measured", tuple(map(float, range(2048))))
    monkeypatch.setattr(MeasureClient, "readings", lambda _: [spectrum])
    wrappers = fleet.graph.listen(msg.ExtendedRobotStatus, "r1/status_ext", topics.HEARTBEAT)
    records = fleet.graph.listen(msg.ExtendedRecord, "mission_record_ext")
    fleet.start(gas_mission(*((0.1 * n, 0) for n in range(1, 13))))
    fleet.executor()
    record = fleet.finish_with(12)
    assert {len(task.result[0].reading.values) for task in record.values()} == {2048}
    assert max(len(serialize_message(s)) for s in wrappers + fleet.statuses()) < 36_000
    fleet.wait_for(lambda: records and len(records[-1].simulated) == 12, "marks on the readings")


def test_an_executor_of_the_first_release_is_heard_and_gets_its_route(fleet):
    routes = fleet.graph.listen(msg.Route, "r1/route")
    fleet.start(gas_mission((1, 0)))
    status = msg.RobotStatus(robot="r1", executor_id="old", state="starting", mission_id="mission")
    status.results = [msg.TaskResult(robot="r1", site="a", reading=msg.Reading(measurement="gas"))]

    def is_served():
        status.sequence += 1
        fleet.graph.publish("r1/status", status, topics.HEARTBEAT)
        return routes and routes[-1].executor_id == "old" and fleet.graph.status.tasks_done == 1

    fleet.wait_for(is_served, "a route for the old executor")


def test_a_simulation_does_not_command_a_real_robot(fleet):
    fleet.start(gas_mission((1, 0)), simulated=True, startup_timeout=1.0)
    fleet.executor()
    fleet.wait_for(lambda: len(fleet.statuses()) > 15 and fleet.graph.status.not_done, "no robot")
    assert {status.state for status in fleet.statuses()} == {"starting"}


def test_a_real_allocator_refuses_a_simulations_mission(fleet):
    fleet.start(gas_mission((1, 0)))
    fleet.wait_for(lambda: fleet.graph.plans, "the real plan")
    fleet.add(MissionPublisherNode, parameters={"mission": "le_havre", "simulated": True})
    (error,) = fleet.wait_for(lambda: fleet.graph.status.errors, "a refusal")
    assert "a simulation runs" in error
    assert (fleet.graph.status.mission_id, fleet.graph.status.awaits_map) == ("mission", False)


def test_plans_leave_nav2s_topic_until_somebody_subscribes(fleet, request):
    node = fleet.graph.node
    node.destroy_subscription(next(s for s in node.subscriptions if s.msg_type is msg.Plan))
    # Fast DDS lets one context have only one type on a topic.
    rclpy.init(context=(context := rclpy.Context()))
    request.addfinalizer(context.shutdown)
    nav2 = rclpy.create_node("planner_server", namespace=fleet.graph.namespace, context=context)
    request.addfinalizer(nav2.destroy_node)
    nav2.create_publisher(Path, "plan", 1)
    wrappers = fleet.graph.listen(msg.ExtendedPlan, "plan_ext")
    fleet.start(gas_mission((1, 0)))

    def types():
        return dict(node.get_topic_names_and_types())[node.resolve_topic_name("plan")]

    fleet.wait_for(lambda: wrappers and types() == ["nav_msgs/msg/Path"], "one type on plan")
    plans = fleet.graph.listen(msg.Plan, "plan")
    assert fleet.wait_for(lambda: plans, "the plan")[-1] == wrappers[-1].plan


@pytest.mark.parametrize("damaged", [False, True])
def test_the_state_file_keeps_a_robot_out_of_service_with_no_allocator(fleet, tmp_path, damaged):
    path = tmp_path / "r1.json"
    first = fleet.executor(state_file=str(path))
    fleet.graph.call(SetBool, "r1/set_fault", SetBool.Request(data=True))
    fleet.remove(first)
    if damaged:
        path.write_text("{")
    fleet.executor(state_file=str(path))
    fleet.start(gas_mission((1, 0)))
    fleet.wait_for_state("fault", "taken out of service")
    assert fleet.graph.status.tasks_done == 0


@pytest.mark.parametrize(
    ("extension", "complaint"),
    [
        ("[1]", "not a JSON object"),
        ('{"colour": "red"}', "colour"),
        ('{"robots": {"r9": {}}}', "'r9' is not among the robots"),
        ('{"sites": [1]}', "list them by name"),
    ],
)
def test_a_faulty_extension_is_refused(extension, complaint):
    message = extended_mission_to_msg(gas_mission((1, 0)), 0.0)
    assert message.extension == ""
    message.extension = extension
    with pytest.raises(InputError, match=complaint):
        extended_mission_from_msg(message)
