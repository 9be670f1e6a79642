"""`mrta console` and `mrta simulate --console`, with real nodes over DDS."""

import os
import re
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from dataclasses import replace

import pytest

from mrta_ros import msg
from mrta_ros.cli.fleet import login_name
from mrta_ros.cli.main import main
from mrta_ros.fleet.base.journal_file import read_events
from mrta_ros.fleet.protocol import MissionResult, ResultPage, RobotStatus
from mrta_ros.model.errors import InputError
from mrta_ros.model.record import TaskRecord
from mrta_ros.nodes import topics
from mrta_ros.nodes.convert.common import header
from mrta_ros.nodes.convert.protocol import extended_result_to_msg, status_from_msg, status_to_msg
from mrta_ros.nodes.convert.record import record_to_msg
from mrta_ros.nodes.remote import live_record
from support.console import OPERATOR, check_schema, request
from support.fleet_double import RESULT, RUNNING

YARD = """
depot: [0, 0]
robots:
  - {name: r1, sensors: [gas, camera], speed: 4}
  - {name: r2, sensors: [gas, camera], speed: 4}
alarms: [{measurement: gas, above: 50}]
sites:
  - {name: flange, position: [8, 0], measurements: [gas, camera], every: 30}
"""


class Console:
    """The command in a process of its own."""

    def __init__(self, process):
        self.port = int(re.search(r"127.0.0.1:(\d+)/", process.stderr.readline())[1])

    def get(self, path):
        return request(self.port, "GET", f"/api/v1/{path}")

    def post(self, path, **body):
        response = request(self.port, "POST", f"/api/v1/{path}", body)
        assert response.status == 200, response.body
        return response.json

    def until(self, part, condition):
        deadline = time.monotonic() + 90
        while not condition(value := self.get(f"state?parts={part}").json[part]):
            assert time.monotonic() < deadline, value
            time.sleep(0.05)
        check_schema({part: value}, "State")
        return value


@contextmanager
def console_of(*arguments, cwd):
    command = [sys.executable, "-m", "mrta_ros.cli.main", *arguments, "--port=0", "--no-browser"]
    variables = {**os.environ, "MRTA_CONSOLE_TOKEN": OPERATOR, "ROS_HOME": str(cwd)}
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, cwd=cwd, env=variables, **pipes) as process:
        try:
            yield Console(process)
        finally:
            process.send_signal(signal.SIGINT)
            output = "".join(process.communicate(timeout=60))
    assert process.returncode == 0, output
    assert "Traceback" not in output
    assert OPERATOR not in output


def test_it_follows_an_allocator_through_a_restart_and_each_command_is_journalled(graph, tmp_path):
    (tmp_path / "yard.yaml").write_text(YARD.replace(", every: 30", ""))
    patient = {"heartbeat_timeout": 60, "startup_timeout": 60, "journal": "journal.db"}
    fleet = f"--namespace={graph.namespace}"
    with console_of("console", fleet, cwd=tmp_path) as console:
        assert console.get("mission").json == {"mission": None}
        assert request(console.port, "GET", "/api/v1/mission", token=None).status == 401
        assert console.get("state").json["link"]["allocator"] == "searching"

        allocator = graph.start("allocator", **patient)
        graph.start("mission_publisher", mission="yard.yaml")
        for name in ("r1", "r2"):
            graph.start("executor", name, sim__speedup=5)
        console.until("status", lambda status: status["state"] == "finished")
        assert main(["pause", fleet, "--timeout=60"]) == 0
        console.post("commands", command="take_out", target="r1")
        console.until("robots", lambda robots: not robots[0]["in_service"])

        graph.interrupt(allocator)
        console.until("link", lambda link: link["allocator"] == "lost")
        graph.start("allocator", **patient)
        console.until("link", lambda link: link["allocator"] == "connected")
        console.until("status", lambda status: status["state"] == "paused")
        console.until("link", lambda _: console.get("events").status == 200)
        assert console.post("sites", position=[0, 3], measurements=["gas"])["site"] == "urgent_1"
        console.post("commands", command="resume")
        tasks = console.until("tasks", lambda tasks: [t["state"] for t in tasks] == ["done"] * 3)
        assert (tasks[-1]["site"], tasks[-1]["robot"]) == ("urgent_1", "r2")
        readings = console.get("readings?site=flange").json["readings"]
        assert {reading["measurement"] for reading in readings} == {"gas", "camera"}
        refused = request(console.port, "POST", "/api/v1/sites", {"position": [1], "name": "x"})
        assert (refused.status, "position" in refused.json["error"]) == (409, True)

    events = [event for event in read_events(tmp_path / "journal.db") if event.kind == "command"]
    assert [(event.data["command"], event.given_by) for event in events] == [
        (command, login_name()) for command in ("pause", "take_out", "add_site", "resume")
    ]


def test_a_simulation_shows_a_leak_its_pictures_and_a_failed_robot(tmp_path):
    (tmp_path / "yard.yaml").write_text(YARD)
    with console_of("simulate", "yard.yaml", "--console", "--speed=20", cwd=tmp_path) as console:
        console.until("mission", bool)
        console.post("simulation/leaks", site="flange", measurement="gas")
        (alarm,) = console.until("alarms", bool)
        assert (alarm["site"], alarm["value"], alarm["acknowledged"]) == ("flange", 100, False)
        console.post("commands", command="acknowledge", target=alarm["id"])
        console.until("alarms", lambda alarms: alarms[0]["acknowledged_by"] == login_name())

        console.post("simulation/failures", robot="r2")
        console.until("robots", lambda robots: robots[1]["state"] == "lost")
        camera = console.until("tasks", lambda tasks: tasks[1]["reading"])[1]["reading"]
        check_schema(camera, "Reading")
        picture = f"files/{camera['attachments'][0]['sha256']}"
        console.until("link", lambda _: console.get(picture).status == 200)
        assert console.get(picture).headers["Content-Type"].startswith("image/")
        events = console.get("events").json["events"]
        for event in events:
            check_schema(event, "Event")
        assert ("r2", login_name()) in [(event["subject"], event["given_by"]) for event in events]


def test_readings_show_between_records_and_a_replan_brings_the_record_at_once(graph, monkeypatch):
    monkeypatch.setattr(live_record, "_SHARE_OF_TIME", 1e-12)  # As for a huge record.
    monkeypatch.setattr(live_record, "_LAG_SECONDS", 0.0)
    record, status = live_record.LiveRecord(graph.node), RUNNING.status
    readings = graph.node.create_publisher(msg.ExtendedResult, "readings", topics.STREAM)
    heard = graph.listen(msg.ExtendedRecord, "mission_record_ext")

    def publish(*tasks):
        count = len(heard)
        graph.publish("mission_record_ext", record_to_msg("yard", tasks, header(1.0, "map")))
        graph.wait_for(lambda: len(heard) > count and readings.get_subscription_count(), "record")

    waiting = [TaskRecord(site, "gas", "waiting") for site in ("s1", "s2")]
    publish(*waiting)
    graph.wait_for(lambda: record.tasks(status) == waiting, "first record")
    publish(waiting[0], given_up := replace(waiting[1], state="not_done"))
    readings.publish(extended_result_to_msg(MissionResult("yard", RESULT)))
    graph.wait_for(lambda: record.tasks(status) == RUNNING.record, "reading")
    assert record.tasks(replace(status, replans=1)) == [RUNNING.record[0], given_up]


def test_a_robot_may_not_report_anothers_reading():
    page = ResultPage((MissionResult("yard", RESULT),), 0, 1, 1)
    with pytest.raises(InputError, match="a robot may report only its own"):
        status_from_msg(status_to_msg(RobotStatus("r2", "id", 1, "idle", page=page), 0.0, "map"))
