"""A robot as a plan takes it, and the changes that call for another plan."""

from __future__ import annotations

from mrta_ros.fleet.base.link import SAME_PLACE, RobotLink
from mrta_ros.fleet.base.request import RobotSnapshot
from mrta_ros.fleet.base.run import Run
from mrta_ros.model.geometry import distance
from mrta_ros.model.mission import Mission, Robot

# A stranded robot is planned for again when its energy has risen by this share of its battery.
_ENERGY_GAIN = 0.005


def change_of(link: RobotLink, before: RobotSnapshot, run: Run | None) -> str:
    """How the robot differs from what the last plan took it for, if that matters."""
    if bool(link.out) != bool(before.out):
        return link.out or "is back in service"
    status = link.status
    if link.out or status is None or not status.ready:
        return ""
    known_failed = before.status.failed_sensors if before.status else frozenset()
    if lost := status.failed_sensors - known_failed:
        return f"has lost its {', '.join(sorted(lost))} sensor"
    if mended := known_failed - status.failed_sensors:
        return f"has its {', '.join(sorted(mended))} sensor back"
    if link.charged_while_idle() and run is not None and run.not_done():
        return "has been recharged"
    if bool(link.homing_failure) != before.failed_to_get_home:
        return link.stranded if link.homing_failure else "is no longer stranded"
    if link.stranded and not status.stops_left and (then := before.last_known) is not None:
        # Its own attempts move it too, so a new place matters only if it had no route.
        moved = link.no_way_home and status.pose and distance(status.pose, then.pose) > SAME_PLACE
        is_thriftier = before.status is not None and status.drain < before.status.drain
        if moved or is_thriftier or status.energy > then.energy + _ENERGY_GAIN * status.battery:
            return "may be able to get home now"
    return ""


def snapshot_of(link: RobotLink, robot: Robot, run: Run, mission: Mission) -> RobotSnapshot:
    failures = run.ledger.failures_of(robot.name)
    if link.homing_failure and robot.recharge_time is not None and not mission.chargers:
        # Work that is planned for after a recharge would wait for ever.
        failures = dict.fromkeys(mission.tasks, "cannot get home to recharge") | failures
    # A restarted allocator has counted none yet, and the robot would repeat no task at all.
    acknowledged = link.status.page.after if link.status and mission.needs_clock else 0
    return RobotSnapshot(
        link.status,
        link.last_known,
        link.lost,
        link.out,
        failures,
        following=link.order if link.up_to_date else None,
        failed_to_get_home=bool(link.homing_failure),
        results_known=max(link.results_received, acknowledged),
    )
