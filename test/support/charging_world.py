"""A `World` that judges from the robots' true states who charges where, and when they measure."""

from collections import Counter
from functools import partial

from mrta_ros.model.geometry import distance
from support.traffic_world import TrafficWorld


class ChargingWorld(TrafficWorld):
    """A step fails in which two robots are on one charger, or one measures before its window.

    `turns` lists each charger and robot, as the robots plug in.
    """

    def __init__(self, mission, *args, **kwargs):
        self.turns, self._plugged = [], set()
        super().__init__(mission, *args, **kwargs)
        self.may_touch = not all(robot.radius for robot in mission.robots)
        for member in self.robots.values():
            member.sensors.start = partial(self._on_measuring, member.sensors.start)

    def _on_measuring(self, start, mission_id, stop):
        (site,) = (site for site in self.mission.sites if site.name == stop.site)
        assert not site.window or self.now >= site.window[0], f"{site.name} is read at {self.now} s"
        start(mission_id, stop)

    def charger_of(self, name):
        stop = self.robots[name].body.plugged_in
        return stop.charger if stop and name not in self.taken_away else ""

    def step(self):
        super().step()
        plugged = {(self.charger_of(name), name) for name in self.robots if self.charger_of(name)}
        self.turns += sorted(plugged - self._plugged)
        self._plugged, places = plugged, {c.name: c.position for c in self.mission.chargers}
        for charger, count in Counter(charger for charger, _ in plugged).items():
            assert count == 1, f"{count} robots are on {charger} at {self.now} s"
        for charger, name in plugged:
            assert distance(self.place_of(name), places[charger]) <= 1, f"{name} charges elsewhere"
