"""A `World` whose robots read a simulated plant."""

from mrta_ros.model.mission import Task
from mrta_ros.model.record import Reading
from mrta_ros.simulation.plant import Injection, Plant
from support.world import World


class AlarmedWorld(World):
    """`log` has each reading as it was truly taken. `sensors` overrides a robot's, by its name."""

    def __init__(self, mission, *args, **options):
        super().__init__(mission, *args, **options)
        self.plant, self.log, self.sensors = Plant(self.mission), [], {}
        for robot in self.robots.values():
            robot.sensors.readings = lambda robot=robot: self._read(robot)

    def inject(self, site, value, measurement="gas"):
        self.plant.injections.append(Injection(Task(site, measurement), value, self.now))

    @property
    def alarms(self):
        return self.coordinator.alarms.standing()

    def readers(self, site, measurement="gas", since=0.0):
        return [r for time, r, *task in self.log if task == [site, measurement] and time > since]

    def _read(self, robot):
        readings = []
        for task in robot.sensors.started[-1].tasks:
            self.log.append((self.now, robot.name, *task))
            own = self.sensors.get(robot.name)
            readings.append(
                Reading(task.measurement, *own(task)) if own else self.plant.reading(task, self.now)
            )
        return readings
