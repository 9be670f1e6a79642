"""A fleet on patrol, judged by what its simulated sensors truly read and when."""

import math
from collections import defaultdict
from dataclasses import replace
from itertools import pairwise

from mrta_ros.model.hours import Calendar
from support.world import SETTINGS, World


class PatrolWorld(World):
    """`readings` has the true times of each task's, and `lowest` the least share of any battery."""

    def __init__(self, mission, grid=None, step=0.5, **options):
        self.step_seconds = step
        self.readings = defaultdict(list)
        self.energy, self.lowest = 0.0, 1.0
        self._heard, self._levels = defaultdict(int), {}
        timeout = max(3.0, 3 * step)
        super().__init__(
            mission,
            grid,
            replace(SETTINGS, heartbeat_timeout=timeout, startup_timeout=2 * timeout),
            **options,
        )

    def step(self):
        super().step()
        for robot in self.mission.robots:
            member = self.robots[robot.name]
            for answer in member.sensors.answers[self._heard[robot.name] :]:
                for task in answer.stop.tasks:
                    self.readings[task].append(self.now)
            self._heard[robot.name] = len(member.sensors.answers)
            if (level := member.body.charge) is not None:
                self.energy += robot.battery * max(0.0, self._levels.get(robot.name, 1.0) - level)
                self._levels[robot.name], self.lowest = level, min(self.lowest, level)

    def run_for(self, seconds):
        for _ in range(math.ceil(seconds / self.step_seconds)):
            self.step()
        return self.status

    def worst_age(self, after=0.0, periods=None):
        """The greatest age of any reading from `after` on, in periods. Above 1 it was overdue.

        Closed hours do not count. `periods` has the tasks to look at, by default all that recur.
        """
        hours = {site.name: site.hours for site in self.mission.sites}
        worst = 0.0
        for task, period in (periods or self.mission.periods).items():
            calendar = Calendar(hours[task.site], self.mission.timezone)
            for before, time in pairwise([None, *self.readings[task], self.now]):
                if time > after:
                    worst = max(worst, 1 + (time - calendar.overdue_from(before, period)) / period)
        return worst
