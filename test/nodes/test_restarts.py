"""Real processes that are killed, and robots that are cut off."""

from collections import Counter
from dataclasses import replace

import pytest
from std_srvs.srv import SetBool, Trigger

from mrta_ros import msg
from mrta_ros.fleet.base.journal_file import read_record
from support import partition
from support.missions import TWO_ROWS

PATIENT = {"startup_timeout": 300, "heartbeat_timeout": 60}


def test_kill_9_of_the_allocator_and_of_an_executor_repeats_no_task(graph, tmp_path):
    journal = tmp_path / "journal.sqlite"
    statuses = [graph.listen(msg.RobotStatus, f"{name}/status", 100) for name in ("r1", "r2")]
    allocator = graph.start("allocator", journal=journal, **PATIENT)
    first = graph.start("executor", "r1", on_allocator_lost="hold", allocator_timeout=1)
    graph.start("executor", "r2", on_allocator_lost="hold", allocator_timeout=1)
    graph.wait_for(lambda: all(statuses), "executors")
    graph.send_mission(TWO_ROWS)
    graph.wait_for(lambda: any(r.tasks_done for r in graph.status.robots[:1]), "work by r1")

    # Paused, so that no reading is on its way when its executor dies.
    assert graph.call(Trigger, "pause").success
    graph.wait_for(lambda: {r.state for r in graph.status.robots} <= {"paused", "idle"}, "pause")
    done_before = graph.status.tasks_done
    graph.wait_for(
        lambda: sum(r.state == "done" for r in read_record(journal)[1]) == done_before, "journal"
    )
    for process in (allocator, first):
        process.kill()
        process.wait()
    graph.start("executor", "r1")
    allocator = graph.start("allocator", journal=journal, **PATIENT)
    graph.wait_for(lambda: "(the allocator has restarted" in graph.log_of(allocator), "restart")
    graph.wait_for(lambda: graph.status.replans, "status of the new allocator")
    assert (graph.status.state, graph.status.tasks_done) == ("paused", done_before)
    assert graph.call(Trigger, "resume").success

    # And once more, in full flight.
    graph.wait_for(lambda: graph.status.tasks_done > done_before, "more work")
    allocator.kill()
    allocator.wait()
    plans = len(graph.plans)
    graph.start("allocator", journal=journal, **PATIENT)
    graph.wait_for(lambda: len(graph.plans) > plans, "second restart")
    record = graph.wait_until_finished()

    assert [task.state for task in record] == ["done"] * len(TWO_ROWS.sites)
    last = {status.executor_id: status for heard in statuses for status in heard}
    assert len(last) == 3
    taken = Counter(result.site for status in last.values() for result in status.results)
    assert taken == Counter(site.name for site in TWO_ROWS.sites)
    assert all(robot.energy < 200 - 19 for robot in graph.status.robots if robot.tasks_done >= 5)


def test_the_operator_takes_a_robot_out_and_aborts(graph):
    graph.start("allocator", **PATIENT)
    assert not graph.call(Trigger, "abort").success
    for name in ("r1", "r2"):
        graph.start("executor", name)
    slow = tuple(replace(robot, speed=0.2) for robot in TWO_ROWS.robots)
    graph.send_mission(replace(TWO_ROWS, robots=slow))
    graph.wait_for(lambda: {r.state for r in graph.status.robots} == {"driving"}, "driving")

    assert graph.call(SetBool, "r2/set_fault", SetBool.Request(data=True)).success
    graph.wait_for(lambda: "r2 reports a fault" in graph.plans[-1].causes[0], "replan")
    assert [bool(route.stops) for route in graph.plans[-1].routes] == [True, False]

    assert graph.call(Trigger, "abort").success
    record = graph.wait_until_finished()
    assert {task.reason for task in record if task.state != "done"} == {"the mission was aborted"}
    home = graph.status.robots[0].pose[0].position
    assert abs(home.x) + abs(home.y) < 0.75


@pytest.mark.timeout(300)
def test_a_robot_that_is_cut_off_loses_its_work_and_rejoins(tmp_path):
    if reason := partition.obstacle():
        pytest.skip(reason)
    partition.run_isolated("support.partition", tmp_path, timeout=280)
