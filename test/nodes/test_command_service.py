"""The allocator's `command` service and its `readings` topic, over DDS."""

import json

from mrta_ros import msg, srv
from mrta_ros.model.record import result_from_dict
from mrta_ros.nodes import topics
from mrta_ros.nodes.convert.record import mission_status_from_msg
from support.local_fleet import gas_mission


def test_commands_are_carried_out_and_kept_with_who_gave_them(fleet, tmp_path):
    graph = fleet.graph
    readings = graph.listen(msg.ExtendedResult, topics.READINGS, topics.STREAM)
    statuses = graph.listen(msg.ExtendedMissionStatus, "mission_status_ext", topics.LATCHED)
    client = graph.node.create_client(srv.Command, topics.COMMAND)
    fleet.start(gas_mission((1, 0)), journal=str(tmp_path / "journal.db"))
    fleet.executor()
    fleet.finish()

    def call(command, target="", extension=""):
        fleet.wait_for(client.service_is_ready, "the service")
        request = srv.Command.Request(
            command=command, target=target, given_by="day shift", extension=extension
        )
        future = client.call_async(request)
        fleet.wait_for(future.done, "its answer")
        return future.result()

    for command, is_out in (("take_out", True), ("put_in", False)):
        assert call(command, "r1").success
        fleet.wait_for(
            lambda out=is_out: mission_status_from_msg(statuses[-1]).robots[0].taken_out == out,
            command,
        )
    assert "not a JSON object" in call("add_site", extension="[").message
    assert call("add_site", "spill", '{"position": [0, 1]}').success
    fleet.finish_with(2)
    fleet.wait_for(lambda: len(readings) == 2, "both readings")
    (row,) = json.loads(call("readings", "spill").extension)["readings"]
    assert result_from_dict(row).site == readings[1].result.site == "spill"
    events = json.loads(call("events").extension)["events"]
    given = [(e["data"]["command"], e["given_by"]) for e in events if e["kind"] == "command"]
    assert given == [(name, "day shift") for name in ("take_out", "put_in", "add_site")]
