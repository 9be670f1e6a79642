"""The ready Measure server, and the way of its pictures to the base station."""

import json
import time

import pytest
from geometry_msgs.msg import Twist
from PIL import Image as Picture
from rclpy.action import ActionClient
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import CompressedImage, Image, LaserScan, Temperature
from std_msgs.msg import Float64, String

from mrta_ros import msg
from mrta_ros.action import Measure
from mrta_ros.model.errors import InputError
from mrta_ros.model.mission import Point, Robot, Site
from mrta_ros.nodes import topics
from mrta_ros.nodes.convert.common import header
from mrta_ros.nodes.measure_server.fields import values_of
from mrta_ros.nodes.measure_server.node import MeasureServerNode
from support import partition
from support.local_fleet import gas_mission

CAMERA_MISSION = gas_mission(
    sites=(Site("tank", Point(1.0, 0.0), ("camera",)),),
    robots=[Robot("r1", ("camera",), speed=20.0)],
)


def serve(fleet, sensors, **parameters):
    """Each measurement is read from the topic of its name."""
    parameters |= {f"{name}__topic": name for name in sensors} | {"measurements": list(sensors)}
    return fleet.add(MeasureServerNode, "r1", parameters)


def keep_publishing(graph, topic, make, qos=1):
    graph.publish(f"r1/{topic}", make(), qos)
    graph.node.create_timer(0.05, lambda: graph.publish(f"r1/{topic}", make(), qos))


def measure(graph, *names):
    client = ActionClient(graph.node, Measure, "r1/measure")
    graph.wait_for(client.server_is_ready, "server")
    sent = client.send_goal_async(Measure.Goal(measurements=list(names)))
    graph.wait_for(sent.done, "acceptance")
    result = sent.result().get_result_async()
    graph.wait_for(result.done, "result")
    client.destroy()
    return result.result().result.readings


def heat(age=0.0):
    return Temperature(header=header(time.time() - age, ""), temperature=20.0)


def test_values_and_pictures_come_from_any_topic(fleet, tmp_path):
    graph, jpeg = fleet.graph, b"\xff\xd8\xff and so on"
    keep_publishing(graph, "gas", lambda: Float64(data=41.5), qos_profile_sensor_data)
    keep_publishing(graph, "heat", heat)
    keep_publishing(graph, "zoom", lambda: CompressedImage(format="png", data=jpeg))
    kelvin = {"heat__field": "temperature", "heat__offset": 273.15, "heat__unit": "K"}
    serve(fleet, ("gas", "heat", "zoom"), attachment_folder=str(tmp_path), **kelvin)
    gas, warmth, zoom = measure(graph, "gas", "heat", "zoom")
    assert (list(gas.values), list(warmth.values), warmth.unit) == ([41.5], [293.15], "K")
    assert (zoom.detail, (tmp_path / "r1_zoom.jpg").read_bytes()) == ("attach: r1_zoom.jpg", jpeg)


def test_a_sample_from_before_the_arrival_is_refused(fleet):
    graph = fleet.graph
    serve(
        fleet,
        ("latched", "past", "lagging", "ahead"),
        sample_timeout=1.5,
        **{f"{name}__field": "temperature" for name in ("lagging", "ahead")},
    )
    graph.publish("r1/latched", Float64(data=1.0))
    graph.publish("r1/past", Float64(data=1.0), 10)
    keep_publishing(graph, "lagging", lambda: heat(age=600))
    keep_publishing(graph, "ahead", lambda: heat(age=-600))
    readings = measure(graph, "latched", "past", "lagging", "ahead")
    assert {reading.outcome for reading in readings} == {"failed"}
    reasons = ("does not count", "does not count", "before the robot arrived", "sensor's clock")
    assert all(why in reading.detail for reading, why in zip(readings, reasons, strict=True))


def test_a_wrong_topic_type_or_field_fails_with_its_remedy(fleet):
    graph = fleet.graph
    for topic in ("heater", "typed", "misspelt", "vague"):
        graph.publish(f"r1/{topic}", heat())
    wrong = {"typed__type": "std_msgs/Float64", "misspelt__field": "temprature"}
    serve(fleet, ("heatre", "typed", "misspelt", "vague"), sample_timeout=0.5, **wrong)
    remedies = {
        "heatre": "r1/heater?",
        "typed": "carries sensor_msgs/msg/Temperature, not std_msgs/Float64",
        "misspelt": "did you mean 'temperature'?",
        "vague": "one of temperature, variance",
        "noise": "add it to the parameter measurements",
    }
    for reading in measure(graph, *remedies):
        assert reading.outcome == "failed" and remedies.pop(reading.measurement) in reading.detail
    assert not remedies


@pytest.mark.parametrize(
    ("parameters", "problem"),
    [
        ({}, "parameter measurements"),
        ({"measurements": "gas"}, "parameter gas.topic"),
        ({"measurements": "gas", "gas__topic": "a b"}, "'a b' is no topic"),
        ({"measurements": "gas", "gas__topic": "a", "gas__type": "no_msgs/Gas"}, "not installed"),
        ({"measurements": "gas", "gas__topic": "a", "gas__type": "std_msgs/String"}, "no fields"),
    ],
)
def test_bad_parameters_are_refused_at_the_start(fleet, parameters, problem):
    with pytest.raises(InputError, match=problem):
        fleet.add(MeasureServerNode, "r1", parameters)


def test_fields_may_be_nested_indexed_and_several():
    scan, twist = LaserScan(ranges=[1.0, 2.0, 3.0]), Twist()
    twist.angular.z = 4.0
    assert values_of(scan, "ranges[-1], ranges") == [3, 1, 2, 3]
    assert values_of(twist, "linear.x,angular.z") == [0, 4]
    for message, field, problem in (
        (scan, "ranges[3]", "has 3 items"),
        (twist, "linear", "one of linear.x, linear.y"),
        (String(), "data", "not a number"),
        (LaserScan(ranges=[0.0] * 1001), "ranges", "1001 values"),
    ):
        with pytest.raises(InputError, match=problem):
            values_of(message, field)


def test_a_cameras_picture_reaches_the_base_station(fleet, tmp_path):
    red = Image(width=1, height=1, step=3, encoding="bgr8", data=[0, 0, 255])
    keep_publishing(fleet.graph, "camera", lambda: red)
    robot, base = tmp_path / "robot", tmp_path / "base"
    serve(fleet, ["camera"], attachment_folder=str(robot))
    fleet.executor(require_measure_server=True, attachment_folder=str(robot))
    fleet.start(CAMERA_MISSION, attachment_folder=str(base))
    assert fleet.finish()["tank"].state == "done"
    fleet.wait_for(lambda: not any(p.is_file() for p in robot.rglob("*")), "empty outbox")
    (stored,) = base.glob("*/*.png")
    assert Picture.open(stored).getpixel((0, 0)) == (255, 0, 0)


def test_a_file_that_cannot_be_stored_shows_in_the_status(fleet, tmp_path):
    heard = fleet.graph.listen(msg.ExtendedMissionStatus, f"{topics.MISSION_STATUS}_ext")
    fleet.executor(simulated_pictures="camera", attachment_folder=str(tmp_path / "robot"))
    fleet.start(CAMERA_MISSION, attachment_folder=str(tmp_path), max_attachment_size=0.001)
    warning = "r1 keeps 1 file that cannot be stored: it has"
    fleet.wait_for(lambda: heard and warning in heard[-1].extension, "warning")
    assert len(list(tmp_path.glob("robot/outbox/r1/*"))) == 1


@pytest.mark.timeout(300)
def test_pictures_arrive_once_across_a_cut_link_and_a_kill_of_either_end(tmp_path):
    if reason := partition.obstacle():
        pytest.skip(reason)
    count, size, rate, cut, link = 8, 400_000, 0.8, 1.5, 0
    settings = count, size, rate, cut, link
    printed = partition.run_isolated("support.picture_run", tmp_path, *settings, timeout=280)
    found = json.loads(printed.splitlines()[-1])
    assert found["whole_once"] == found["files_stored"] == count
