"""A mission as RViz markers."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

from geometry_msgs.msg import Vector3
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker

from mrta_ros.fleet.status import MissionStatus
from mrta_ros.model.alarm import Alarm
from mrta_ros.model.geometry import Place, Pose
from mrta_ros.model.mission import Mission
from mrta_ros.model.plan import Plan
from mrta_ros.model.record import TaskRecord
from mrta_ros.nodes.convert.common import point_to_msg, pose_to_msg
from mrta_ros.views.alarms import worst_first
from mrta_ros.views.palette import robot_colour
from mrta_ros.views.task_status import STATUS_COLOURS, TaskStatus, site_statuses

# RViz slows down with every text.
_MOST_NAMES = 100
_INK, _GROUND, _ALARM = "#1C2530", "#FFFFFF", STATUS_COLOURS["not_done"]
_WARNING = "#E8710A"

_NAMESPACES: dict[TaskStatus, str] = {
    "not_done": "sites/failed",
    "waiting": "sites/waiting",
    "no_reading": "sites/no_reading",
    "measured": "sites/done",
}


class MarkerBuilder:
    """Its marks are sized to the mission, which may span a room or a port."""

    def __init__(self, mission: Mission) -> None:
        self._mission = mission
        self._colours = {robot.name: robot_colour(i) for i, robot in enumerate(mission.robots)}
        self._homes = sorted({mission.depot, *map(mission.home_of, mission.robots)})
        xs, ys, _ = zip(*self._homes, *(site.position for site in mission.sites), strict=True)
        self._centre = Pose((min(xs) + max(xs)) / 2, (min(ys) + max(ys)) / 2)
        self._span = max(max(xs) - min(xs), max(ys) - min(ys), 5.0)
        self._size = self._span / max(50.0, 4 * math.sqrt(len(mission.sites)))

    def ground(self) -> list[Marker]:
        size = self._size
        markers = [self._list(Marker.CUBE_LIST, "homes", 0, _INK, self._homes, size)]
        if self._mission.map is None:  # RViz takes a click only where something is drawn.
            below, side = self._centre._replace(z=-size), 2 * self._span
            markers.append(self._one(Marker.CUBE, "ground", 0, _GROUND, below, (side, side, 0.01)))
        return markers

    def sites(self, record: Iterable[TaskRecord]) -> list[Marker]:
        statuses, markers = site_statuses(record), []
        names: list[Marker] = []
        for status, namespace in _NAMESPACES.items():
            sites = [s for s in self._mission.sites if statuses.get(s.name, "waiting") == status]
            colour, failed = STATUS_COLOURS[status], status == "not_done"
            kind, size = (Marker.CUBE_LIST, 1.4) if failed else (Marker.SPHERE_LIST, 1.0)
            if sites:
                places = [site.position for site in sites]
                markers.append(self._list(kind, namespace, 0, colour, places, size * self._size))
            if failed or len(self._mission.sites) <= _MOST_NAMES:
                for site in sites[:_MOST_NAMES]:
                    ink = colour if failed else _INK
                    names.append(
                        self._text("site_names", len(names), ink, site.position, site.name)
                    )
        return markers + names

    def overdue(self, status: MissionStatus) -> list[Marker]:
        """A halo round each site that has an overdue task."""
        names = {entry.site for entry in status.overdue}
        if not (places := [site.position for site in self._mission.sites if site.name in names]):
            return []
        halos = self._list(Marker.SPHERE_LIST, "sites/overdue", 0, _WARNING, places, 2 * self._size)
        halos.color.a = 0.5
        return [halos]

    def alarms(self, alarms: Iterable[Alarm]) -> list[Marker]:
        """A beacon and a text for the worst alarm of each site, and the areas that are closed."""
        places = {site.name: Pose(*site.position) for site in self._mission.sites}
        size, markers, marked = self._size, list[Marker](), set[str]()
        for alarm in worst_first(a for a in alarms if a.site in places):
            at, colour = places[alarm.site], _ALARM if alarm.active else _WARNING
            if alarm.active and alarm.closed_radius:
                shape = 2 * alarm.closed_radius, 2 * alarm.closed_radius, size / 5
                markers.append(
                    self._one(Marker.CYLINDER, "closed", len(markers), colour, at, shape)
                )
                markers[-1].color.a = 0.25
            if alarm.site in marked or len(marked) >= _MOST_NAMES:
                continue
            marked.add(alarm.site)
            shape = 3 * size, 3 * size, size / 2
            markers.append(self._one(Marker.CYLINDER, "alarms", len(markers), colour, at, shape))
            markers[-1].color.a = 0.6
            text = f"alarm {alarm.id}: {alarm.text} ({alarm.state})"
            above = at._replace(y=at.y + 1.4 * size)
            markers.append(self._text("alarm_texts", len(markers), colour, above, text))
        return markers

    def routes(self, plan: Plan) -> list[Marker]:
        return [
            self._list(Marker.LINE_STRIP, "routes", index, colour, path, self._size / 5)
            for index, route in enumerate(plan.routes)
            if (colour := self._colours.get(route.robot)) and len(path := route.path) > 1
        ]

    def robots(self, status: MissionStatus, silence: str) -> list[Marker]:
        size, markers = self._size, self._traffic(status)
        for index, robot in enumerate(status.robots):
            if (pose := robot.pose) is None or not math.isfinite(sum(pose)):
                continue
            colour, is_out = self._colours.get(robot.robot, _INK), robot.state in ("lost", "fault")
            tail = Pose(
                pose.x - size * math.cos(pose.heading),
                pose.y - size * math.sin(pose.heading),
                pose.z + size,
                pose.heading,
            )
            shape = 2 * size, 0.6 * size, 0.6 * size
            markers.append(self._one(Marker.ARROW, "robots", index, colour, tail, shape))
            text, ink = robot.robot, colour
            if is_out:
                text, ink = f"{text} {robot.state}", _ALARM
            elif robot.waits_for:
                text += f" waits for {', '.join(robot.waits_for)}"
            below = pose._replace(y=pose.y - 3 * size)
            markers.append(self._text("robot_names", index, ink, below, text))
        if silence:
            markers.append(self._text("alarm", 0, _ALARM, self._centre, silence, self._span / 25))
        return markers

    def _traffic(self, status: MissionStatus) -> list[Marker]:
        """Each body to scale, and an arrow from each robot that waits to the one in its way."""
        poses = {r.robot: r.pose for r in status.robots if r.pose and math.isfinite(sum(r.pose))}
        size, markers = self._size, list[Marker]()
        for robot in self._mission.robots:
            if robot.radius and (pose := poses.get(robot.name)):
                colour, shape = self._colours[robot.name], (2 * robot.radius,) * 2 + (size / 2,)
                disc = self._one(Marker.CYLINDER, "bodies", len(markers), colour, pose, shape)
                disc.color.a = 0.4
                markers.append(disc)
        for waiting in status.robots:
            for other in waiting.waits_for:
                if waiting.robot in poses and other in poses:
                    # Of an arrow between two points: its shaft's width, its head's, and its length.
                    lifted, shape = Pose(0.0, 0.0, size), (size / 5, size / 2, 0.0)
                    arrow = self._one(Marker.ARROW, "waits", len(markers), _INK, lifted, shape)
                    arrow.points = [point_to_msg(poses[name]) for name in (waiting.robot, other)]
                    markers.append(arrow)
        return markers

    def _list(
        self, kind: int, namespace: str, index: int, colour: str, at: Sequence[Place], size: float
    ) -> Marker:
        # Just above the map, with which it would otherwise flicker.
        lifted = Pose(0.0, 0.0, self._size / 10)
        marker = self._one(kind, namespace, index, colour, lifted, (size, size, size))
        marker.points = [point_to_msg(place) for place in at]
        return marker

    def _text(
        self, namespace: str, index: int, colour: str, at: Place, text: str, height: float = 0.0
    ) -> Marker:
        size, height = self._size, height or self._size
        above = Pose(at.x, at.y + 1.4 * size, at.z + 2 * size)
        scale = height / 3, 0.0, height  # The first is the width of a space.
        marker = self._one(Marker.TEXT_VIEW_FACING, namespace, index, colour, above, scale)
        marker.text = text
        return marker

    def _one(
        self, kind: int, namespace: str, index: int, colour: str, at: Pose, scale: Sequence[float]
    ) -> Marker:
        red, green, blue = (value / 255 for value in bytes.fromhex(colour[1:]))
        return Marker(
            header=Header(frame_id=self._mission.frame),  # No stamp: whatever RViz's clock says.
            ns=namespace,
            id=index,
            type=kind,
            pose=pose_to_msg(at),
            scale=Vector3(x=scale[0], y=scale[1], z=scale[2]),
            color=ColorRGBA(r=red, g=green, b=blue, a=1.0),
        )
