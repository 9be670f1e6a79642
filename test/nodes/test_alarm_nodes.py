"""An alarm's way through real nodes: to the operator, the plant's webhook and a replay."""

import json
from contextlib import closing
from dataclasses import replace

import pytest
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from visualization_msgs.msg import MarkerArray

from mrta_ros import InputError, msg
from mrta_ros.cli.main import main
from mrta_ros.fleet.status import MissionStatus, Overdue
from mrta_ros.model.mission import AlarmRule, Task
from mrta_ros.nodes import topics
from mrta_ros.nodes.allocator.node import AllocatorNode
from mrta_ros.nodes.convert.mission import extended_mission_to_msg
from mrta_ros.nodes.executor.node import ExecutorNode
from mrta_ros.nodes.extended import SUFFIX
from mrta_ros.nodes.monitor.diagnostics import diagnose
from mrta_ros.nodes.monitor.markers import MarkerBuilder
from mrta_ros.nodes.monitor.node import MonitorNode
from mrta_ros.nodes.offline.sandbox import Sandbox
from mrta_ros.simulation.plant import Injection, Plant, PlantInstrument
from support.local_fleet import EXECUTOR, gas_mission
from support.webhook_receiver import SECRET, Receiver

RULE = AlarmRule("gas", "leak", above=50, unit="ppm", confirm=True)
MISSION = replace(gas_mission((2, 0), robots=("r1", "r2")), alarms=(RULE,))


def test_an_alarm_is_shown_posted_and_acknowledged_across_a_kill(fleet, tmp_path, capsys):
    graph, plant = fleet.graph, Plant(MISSION)
    plant.injections.append(Injection(Task("a", "gas"), 80.0, 0.0))

    def mrta(command, *rest):
        status = main([command, "--namespace", graph.namespace, "--timeout", "60", *rest])
        return status, "".join(capsys.readouterr())

    with closing(Receiver()) as receiver:
        receiver.answer = lambda event: 503
        config = receiver.write_config(tmp_path / "webhook.yaml")
        parameters = {"journal": "journal.db", "webhook": config, "heartbeat_timeout": 600}
        first = graph.start("allocator", **parameters)
        for robot in MISSION.robots:
            instrument = PlantInstrument(plant, lambda: 0.0)
            fleet.add(ExecutorNode, robot.name, EXECUTOR, instrument=instrument)
        monitor = fleet.add(MonitorNode)
        heard = graph.listen(msg.Alarms, topics.ALARMS)
        traces = graph.listen(msg.Trace, topics.TRACE, topics.BACKLOG)
        pictures = graph.listen(MarkerArray, "markers")
        diagnoses = graph.listen(DiagnosticArray, "/diagnostics", 10)
        graph.publish(topics.MISSION + SUFFIX, extended_mission_to_msg(MISSION, 1.0))

        graph.wait_for(lambda: heard and any(a.confirmed for a in heard[-1].alarms), "confirmation")
        graph.wait_for(lambda: "webhook" in "".join(graph.status.errors), "the webhook's trouble")
        graph.wait_for(lambda: "alarms" in {m.ns for p in pictures for m in p.markers}, "marker")
        name = f"{graph.namespace[1:]}/mrta: alarms"
        graph.wait_for(
            lambda: any(
                (s.name, s.level) == (name, DiagnosticStatus.ERROR) and "80 ppm" in s.message
                for array in diagnoses
                for s in array.status
            ),
            "diagnosis",
        )
        fleet.remove(monitor)
        status, out = mrta("status")
        assert status == 1 and "alarm 1 (high) at a: gas is 80 ppm, above 50 ppm" in out
        assert mrta("alarms", "--acknowledge", "9")[0] == 2
        assert mrta("alarms", "--ack", "1", "--by", "day shift") == (
            0,
            "Alarm 1 is acknowledged.\n",
        )

        first.kill()
        first.wait()
        receiver.answer = lambda event: 200
        second = graph.start("allocator", **parameters)
        graph.wait_for(lambda: len(receiver.taken) >= 3, "the posts")
        kinds = [(event["kind"], event["given_by"]) for event in receiver.taken]
        assert kinds == [
            ("alarm_raised", ""),
            ("alarm_confirmed", ""),
            ("alarm_acknowledged", "day shift"),
        ]
        status, out = mrta("alarms", "--json")
        (alarm,) = json.loads(out)["alarms"]
        assert (status, alarm["state"], alarm["acknowledged_by"]) == (
            1,
            "acknowledged",
            "day shift",
        )
        assert {alarm["robot"], alarm["confirmed_by"]} == {"r1", "r2"}
    told = graph.log_of(first) + graph.log_of(second) + str(traces) + str(graph.heard)
    assert SECRET not in told and "t0ken" not in told


def test_a_webhook_needs_a_journal_and_a_simulation_or_replay_never_starts_one(fleet, tmp_path):
    parameters = {"webhook": str(tmp_path / "absent.yaml")}
    with pytest.raises(InputError, match="needs a journal"):
        fleet.add(AllocatorNode, "", parameters)
    with closing(Sandbox("replay")) as sandbox:
        node = sandbox.add(AllocatorNode, {**parameters, "journal": str(tmp_path / "journal.db")})
        assert node.get_parameter("webhook").value == ""


def test_overdue_tasks_are_a_warning_and_a_halo():
    overdue = (Overdue("a", "gas", 95.0, 60.0, "the fleet is too small"),)
    status = MissionStatus("m", "running", recurs=True, tasks_total=1, overdue=overdue)
    (report,) = diagnose("mrta", status, "", "")
    assert report.level == DiagnosticStatus.WARN and "1 task overdue" in report.message
    values = {each.key: each.value for each in report.values}
    assert values["overdue 1"] == "gas at a: 95 s old, and due every 60 s; the fleet is too small"
    (halo,) = MarkerBuilder(MISSION).overdue(status)
    assert [(point.x, point.y) for point in halo.points] == [(2, 0)]
