"""A base station and two robots on hosts of their own, one of which loses its link for a while.

It runs inside a new network namespace, which has no way out, and makes one more for each robot.
"""

import os
import shutil
import subprocess
import sys
from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path

from mrta_ros import Point, Site
from support.missions import TWO_ROWS
from support.ros_graph import Graph

ISOLATED = ("unshare", "--user", "--map-root-user", "--net")


def ip(command, host=()):
    subprocess.run([*host, "ip", *command.split()], check=True)


def make_host(name, number, cleanup):
    """Returns the prefix that runs a command on the new host."""
    command = ["unshare", "--net", "sh", "-c", "echo ready && exec cat"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    holder = cleanup.enter_context(subprocess.Popen(command, **pipes))
    holder.stdout.readline()
    host = ["nsenter", f"--net=/proc/{holder.pid}/ns/net"]
    ip(f"link add {name} type veth peer name eth0 netns {holder.pid}")
    ip(f"link set {name} master site up")
    ip(f"addr add 192.0.2.{number}/24 dev eth0", host)
    for device in ("lo", "eth0"):
        ip(f"link set {device} up", host)
    return host


def run(graph, hosts):
    def row(name):
        return next(robot for robot in graph.status.robots if robot.robot == name)

    graph.start("allocator", heartbeat_timeout=4, time_limit=0.3, startup_timeout=300)
    for name, host in hosts.items():
        graph.start("executor", name, prefix=host)
    graph.wait_for(lambda: all(graph.node.count_publishers(f"{n}/status") for n in hosts), "robots")
    # Work for minutes, so that r2 still has some however late the cut comes.
    places = [side * (2 + n / 20) for n in range(80) for side in (-1, 1)]
    sites = tuple(Site(f"s{n}", Point(x, 1), ("gas",), dwell=3) for n, x in enumerate(places))
    mission = replace(TWO_ROWS, sites=sites)
    graph.send_mission(mission)
    graph.wait_for(lambda: graph.status.robots and row("r2").tasks_done, "work by r2")

    ip("link set r2 nomaster")
    graph.wait_for(lambda: row("r2").state == "lost" and not graph.status.replanning, "loss of r2")
    graph.wait_for(lambda: not graph.plans[-1].routes[1].stops, "plan without r2")
    known = row("r2").tasks_done

    ip("link set r2 master site")
    graph.wait_for(lambda: row("r2").state != "lost", "return of r2")
    graph.wait_for(lambda: row("r2").tasks_done > known, "work that r2 did alone")
    robots = (mission.robots[0], replace(mission.robots[1], sensors=("gas", "air")))
    sites = (*sites[:2], Site("vent", Point(0, -1), ("air",)))
    graph.send_mission(replace(mission, robots=robots, sites=sites))
    graph.wait_for(lambda: graph.status.tasks_total == len(sites), "edit")
    record = graph.wait_until_finished()
    assert [task.state for task in record[: len(sites)]] == ["done"] * len(sites)
    assert record[len(sites) - 1].robot == "r2"
    assert {task.state for task in record} == {"done", "removed"}
    assert len(record) == len(mission.sites) + 1


def site_with(names, cleanup):
    """Makes the network, and returns the prefix for each of these hosts."""
    # Shared memory would reach across the cut.
    os.environ.update(ROS_AUTOMATIC_DISCOVERY_RANGE="SUBNET", FASTDDS_BUILTIN_TRANSPORTS="UDPv4")
    os.environ.pop("ROS_LOCALHOST_ONLY", None)
    links = subprocess.run(["ip", "-o", "link", "show", "up"], capture_output=True, check=True)
    assert not links.stdout, "this must run in a new network namespace"
    ip("link set lo up")
    ip("link add site up type bridge mcast_snooping 0")
    ip("addr add 192.0.2.1/24 dev site")
    return {name: make_host(name, n, cleanup) for n, name in enumerate(names, 2)}


def obstacle():
    """Why network namespaces cannot be used here, if they cannot."""
    if missing := [tool for tool in ("unshare", "nsenter", "ip") if not shutil.which(tool)]:
        return f"network namespaces need {' and '.join(missing)}"
    trial = [*ISOLATED, "ip", "link", "add", "type", "veth"]
    refusal = subprocess.run(trial, capture_output=True, text=True)
    return f"network namespaces cannot be made here: {refusal.stderr}" if refusal.returncode else ""


def run_isolated(module, folder, *arguments, timeout):
    """Runs a module in a new network namespace, and returns what it prints."""
    root = Path(__file__).parents[1]
    paths = [str(root), os.environ.get("PYTHONPATH", "")]
    done = subprocess.run(
        [*ISOLATED, sys.executable, "-m", module, *map(str, (folder, *arguments))],
        env={**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, paths))},
        cwd=folder,
        capture_output=True,
        text=True,
        timeout=timeout,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def main(folder):
    with ExitStack() as cleanup:
        hosts = site_with(("r1", "r2"), cleanup)
        run(cleanup.enter_context(closing(Graph(folder))), hosts)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
