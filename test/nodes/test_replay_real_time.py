"""`mrta replay` on a run of separate processes in real time, in which everything happens."""

import json
import signal
from dataclasses import replace

import pytest

pytest.importorskip("rosbags")

from std_srvs.srv import Trigger

import mrta_ros
from mrta_ros import msg
from mrta_ros.nodes.bags.recorder import Recorder
from mrta_ros.nodes.convert.grid import grid_to_msg
from mrta_ros.nodes.convert.mission import mission_to_msg
from support.bags import copy_bag, messages, mrta, without

MISSION = mrta_ros.load_mission("le_havre")
ROBOTS = [robot.name for robot in MISSION.robots]
SEARCH = {"solver": "ga", "seed": 5, "time_limit": 0.3, "edit_time_limit": 0.3, "min_gain": 0.0}


def eventful_run(graph, **parameters):
    def plan_for(cause):
        seen = len(graph.plans)
        graph.wait_for(lambda: any(cause in "".join(p.causes) for p in graph.plans[seen:]), cause)

    def send(mission):
        graph.publish("mission", mission_to_msg(mission, 0.0))  # As `ros2 topic pub` stamps it.

    robots = [graph.start("executor", name, sim__speedup=2) for name in ROBOTS]
    allocator = graph.start("allocator", **SEARCH, **parameters)
    grid = grid_to_msg(mrta_ros.load_map(MISSION.map), 0.0, "map")
    graph.publish("map", grid)
    send(MISSION)
    graph.wait_for(lambda: graph.status.tasks_done, "first task")

    send(replace(MISSION, objective="minmax"))
    graph.wait_for(lambda: graph.status.replanning, "search")
    send(replace(MISSION, objective="minmax", sites=MISSION.sites[1:]))
    graph.call(Trigger, "pause")
    graph.wait_for(lambda: graph.status.tasks_total < 33, "plan for the second edit")
    graph.call(Trigger, "resume")
    grid.data[0] = 100
    graph.publish("map", grid)
    plan_for("map changed")
    # The status follows the journal, so the next allocator will not plan for that map again.
    graph.wait_for(lambda: graph.status.replans == graph.plans[-1].number - 1, "its status")

    allocator.kill()
    seen = len(graph.plans)
    robots[1].kill()
    # Held until the recorder has found the new allocator, or a second plan could hide its first.
    for robot in robots[::2]:
        robot.send_signal(signal.SIGSTOP)
    graph.start("allocator", **(SEARCH | {"seed": 6}), **parameters, heartbeat_timeout=2)
    graph.wait_for(lambda: any(p.search.seed == 6 for p in graph.plans[seen:]), "new plan")
    for robot in robots[::2]:
        robot.send_signal(signal.SIGCONT)
    plan_for("joined")
    graph.call(Trigger, "abort")
    graph.wait_for(lambda: graph.status.aborted and not graph.status.replanning, "abort")
    graph.call(Trigger, "resume")
    graph.wait_for(lambda: not graph.status.aborted and not graph.status.replanning, "resumption")


@pytest.mark.parametrize("journal", [{}, {"journal": "journal.db"}], ids=["afresh", "journal"])
def test_an_unchanged_allocator_reproduces_it(graph, tmp_path, journal):
    bag = tmp_path / "run"
    recorder = Recorder(graph.node, ROBOTS, bag)
    traces = graph.listen(msg.Trace, "allocator_trace")
    eventful_run(graph, **journal)
    seen = len(traces)
    graph.wait_for(lambda: len(traces) > seen + 1, "the last steps")
    recorder.close()
    recorded = len(messages(bag, "/plan", msg.Plan))
    assert recorded >= 6

    done = mrta("replay", bag, "--json")
    result = json.loads(done.out)
    assert (done.status, result["plans_same"], done.err) == (0, recorded, ""), done.out
    assert result["timing_compared"]

    untraced = copy_bag(bag, tmp_path / "untraced", without("/allocator_trace"))
    done = mrta("replay", untraced, "--json", "--param", "min_gain:=0")
    assert done.status == 0, done.out
    # Without the trace, nothing tells what a journal knew of a robot that no longer reports.
    assert json.loads(done.out)["plans_same"] >= (3 if journal else recorded)
