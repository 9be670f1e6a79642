"""Hear which mission a fleet is running."""

from __future__ import annotations

from mrta_ros import msg
from mrta_ros.model.mission import Mission
from mrta_ros.nodes import topics
from mrta_ros.nodes.convert.mission import extended_mission_from_msg
from mrta_ros.nodes.remote.fleet_client import FleetClient


def await_mission(client: FleetClient, mission_id: str) -> Mission:
    client.follow(msg.Mission, topics.ACTIVE_MISSION)

    def is_there() -> bool:
        latest = client.latest.get(topics.ACTIVE_MISSION)
        return latest is not None and latest.mission.id == mission_id

    if not client.spin_until(is_there, client.timeout):
        raise client.timed_out("the allocator is running, but its mission did not arrive")
    return extended_mission_from_msg(client.latest[topics.ACTIVE_MISSION])
