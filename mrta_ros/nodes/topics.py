"""The names and the quality of service of the topics."""

from __future__ import annotations

from rclpy.qos import DurabilityPolicy, QoSProfile

from mrta_ros.fleet.base.inputs import Layer

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
"""Reliable, and kept for late subscribers, so that nodes may start in any order."""

HEARTBEAT = QoSProfile(depth=5)
"""Reliable and volatile: an old heartbeat must not pass for a sign of life."""

BACKLOG = QoSProfile(depth=30, durability=DurabilityPolicy.TRANSIENT_LOCAL)
"""For publishers whose every message a replay needs, although a recorder finds them late."""

STREAM = QoSProfile(depth=1000, durability=DurabilityPolicy.TRANSIENT_LOCAL)
"""For readings, of which a robot that was out of reach delivers many at once."""

MISSION = "mission"
ACTIVE_MISSION = "active_mission"
PLAN = "plan"
MISSION_STATUS = "mission_status"
MISSION_RECORD = "mission_record"
READINGS = "readings"
ALARMS = "alarms"
COMMAND = "command"
TRACE = "allocator_trace"
SIMULATION = "simulation"

# Nav2's own names.
LAYERS: dict[Layer, str] = {
    "occupancy": "map",
    "keepout": "keepout_filter_mask",
    "speed": "speed_filter_mask",
}

# In each robot's namespace.
ROUTE = "route"
PATH = "path"
STATUS = "status"
REPLY = "reply"
GONE = "gone"
