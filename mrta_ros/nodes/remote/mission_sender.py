"""Hands a mission and its maps to a running allocator, and waits for its verdict."""

from __future__ import annotations

import time
from collections.abc import Callable

import numpy as np
from nav_msgs.msg import OccupancyGrid
from rclpy.duration import Duration

from mrta_ros import msg
from mrta_ros.fleet.status import EDIT_STEP, MissionStatus, refusals
from mrta_ros.model.errors import Fault, InputError
from mrta_ros.model.grid import MapLayers
from mrta_ros.model.mission import Mission
from mrta_ros.nodes import topics
from mrta_ros.nodes.convert.common import stamp_from_msg
from mrta_ros.nodes.convert.grid import grid_from_msg, grid_to_msg
from mrta_ros.nodes.convert.mission import extended_mission_from_msg, extended_mission_to_msg
from mrta_ros.nodes.extended import MissionInput, PairSubscription
from mrta_ros.nodes.remote.fleet_client import FleetClient

_MATCHING_SECONDS = 1.0
_HEARTBEAT_SECONDS = 2.0


class MissionSender:
    def __init__(self, client: FleetClient, warn: Callable[[str], None]) -> None:
        self._client, self._warn = client, warn
        self._missions = MissionInput(client.node)
        self._active: Mission | None = None
        self._active_stamp = 0.0
        client.follow(msg.Plan, topics.PLAN)
        PairSubscription(client.node, msg.Mission, topics.ACTIVE_MISSION, self._on_active)

    def send(self, mission: Mission, layers: MapLayers) -> MissionStatus:
        """Returns the status once the fleet runs on it. Raises `InputError` if it does not."""
        client = self._client
        if client.await_status().state not in ("waiting", "planning"):
            client.spin_until(lambda: self._active, client.timeout)
        digests = self._send_layers(layers, mission.frame)
        # This machine's clock may be behind that of whoever sent the last edit.
        known = max(self._active_stamp, client.status.mission_stamp)
        message = extended_mission_to_msg(mission, max(time.time(), known + EDIT_STEP))
        self._missions.publish(message)
        self._await_verdict(
            extended_mission_from_msg(message), stamp_from_msg(message.mission.header.stamp)
        )
        self._await_layers(digests)
        before = client.heard_at  # The status that goes with the verdict may still be on its way.
        client.spin_until(lambda: client.heard_at != before, _HEARTBEAT_SECONDS)
        return client.status

    def _on_active(self, message: msg.ExtendedMission) -> None:
        self._active = extended_mission_from_msg(message)
        self._active_stamp = stamp_from_msg(message.mission.header.stamp)

    def _send_layers(self, layers: MapLayers, frame: str) -> list[str]:
        """They go first, or the mission would set out on the old map. Returns their digests."""
        digests = []
        for layer, topic in topics.LAYERS.items():
            if (grid := getattr(layers, layer)) is None:
                digests.append("")
                continue
            message = grid_to_msg(grid, time.time(), frame)
            self._deliver(topic, message)
            digests.append(_digest_on_arrival(message))
        return digests

    def _deliver(self, topic: str, message: OccupancyGrid) -> None:
        client, node = self._client, self._client.node
        publisher = node.create_publisher(OccupancyGrid, topic, topics.LATCHED)
        client.spin_until(
            lambda: publisher.get_subscription_count() >= max(1, node.count_subscribers(topic)),
            _MATCHING_SECONDS,
        )
        publisher.publish(message)
        publisher.wait_for_all_acked(Duration(seconds=client.timeout))

    def _await_verdict(self, mission: Mission, stamp: float) -> None:
        client, before = self._client, self._client.status.mission_stamp
        if not client.spin_until(lambda: client.status.mission_stamp != before, client.timeout):
            remedy = "see with 'mrta status' whether it did after all, or give a longer --timeout"
            raise client.timed_out("the allocator did not confirm the mission", remedy)

        def is_settled() -> bool:
            status = client.status
            if status.mission_stamp == stamp and (self._active or not status.replanning):
                _raise_any(refusals(status, "mission"))
            return self._active == mission and status.mission_id == mission.id

        # A search may take any time, so only an allocator that is idle or silent runs out of it.
        while not client.spin_until(is_settled, client.timeout):
            status, silence = client.status, time.monotonic() - (client.heard_at or 0.0)
            if silence >= client.timeout:
                raise client.timed_out("the allocator gave no further sign of life", "see its log")
            if status.mission_stamp != stamp:
                problem = "another mission or edit arrived at the same time and took its place"
                raise InputError(Fault("", problem, "see 'mrta status', and send it again"))
            _raise_any([error for error in status.errors if error.startswith("could not plan")])
            if status.awaits_map or not status.replanning:
                problem = f"the allocator has the mission but has not started it: {status.detail}"
                raise InputError(Fault("", problem, "it starts by itself once it can"))

    def _await_layers(self, digests: list[str]) -> None:
        client = self._client

        def are_in_use() -> bool:
            latest = client.latest.get(topics.PLAN)
            used = latest.plan.map_digests if latest else []
            pairs = zip(digests, used, strict=False)
            return bool(used) and all(sent in ("", in_use) for sent, in_use in pairs)

        if any(digests) and not client.spin_until(are_in_use, client.timeout):
            _raise_any(refusals(client.status, "map"))
            self._warn(
                "the fleet's plan is not on the maps that were sent: it is still being made, or "
                "another node publishes its own maps"
            )


def _digest_on_arrival(message: OccupancyGrid) -> str:
    """A message holds the resolution in 32 bits, but only once it has been sent."""
    message.info.resolution = float(np.float32(message.info.resolution))
    return grid_from_msg(message).digest


def _raise_any(errors: list[str]) -> None:
    if errors:
        raise InputError(Fault("allocator", error) for error in errors)
