"""A plan in which a measures at (4, 0) and then waits there for b to cross, beside a parked c."""

from itertools import pairwise

from mrta_ros.fleet.status import RobotSummary
from mrta_ros.model.geometry import Pose
from mrta_ros.model.mission import Mission, Point, Robot, Site
from mrta_ros.model.plan import Plan, Route, Search, Stop, TimedPoint, Waypoint


def _stop(site, places, arrival, dwell=0.0):
    path = tuple(Waypoint(*place) for place in places)
    metres = sum(abs(b.x - a.x) + abs(b.y - a.y) for a, b in pairwise(path))
    kind, measurements = ("site", ("gas",)) if site else ("home", ())
    return Stop(kind, path, site, measurements, dwell, False, metres, metres, arrival)


def _route(robot, stops, *points):
    return Route(robot, tuple(stops), tuple(TimedPoint(*point) for point in points))


MISSION = Mission(
    Point(0, 0),
    tuple(Robot(name, ("gas",), battery=100, radius=0.3) for name in "abc"),
    (Site("near", Point(4, 0), ("gas",), dwell=2), Site("far", Point(8, 0), ("gas",))),
)
_A = [
    _stop("near", [(0, 0), (4, 0)], 4, dwell=2),
    _stop("far", [(4, 0), (8, 0)], 14),
    _stop("", [(8, 0), (0, 0)], 22),
]
_ROUTES = (
    _route("a", _A, (0, 0, 0), (4, 4, 0), (10, 4, 0), (14, 8, 0), (22, 0, 0)),
    _route("b", [_stop("", [(5, -9), (5, 9)], 18)], (0, 5, -9), (18, 5, 9)),
    _route("c", [], (0, 4, -2)),
)
PLAN = Plan("minmax", 22, 18, False, _ROUTES, (), Search("ga"))


def summary(robot, state="waiting", x=0.0, waits_for=()):
    return RobotSummary(robot, state, "", Pose(x, 0.0), 1.0, 1.0, "", 1, 0, waits_for)
