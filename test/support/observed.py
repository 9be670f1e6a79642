"""A world whose messages also go into a History."""

from mrta_ros.fleet.base.overview import task_records
from mrta_ros.fleet.history import History, PlanEvent
from support.world import World


class ObservedWorld(World):
    def __init__(self, *arguments, **options):
        self.history = History()
        self._plans_seen = 0
        super().__init__(*arguments, **options)

    def send_mission(self, mission):
        super().send_mission(mission)
        self.history.add_mission(self.mission, self.now)

    def send_map(self, grid):
        super().send_map(grid)
        self.history.add_layer("occupancy", grid)

    def step(self):
        super().step()
        history, run = self.history, self.coordinator.run
        for request, outcome in self.plans[self._plans_seen :]:
            event = PlanEvent(self.now, request.causes, outcome.plan)
            history.add_plan(event, request.mission.id, request.mission_stamp)
        self._plans_seen = len(self.plans)
        history.add_mission_status(self.status, self.now)
        if run is not None:
            history.add_record(run.mission.id, task_records(run), self.now)

    def _post(self, robot, kind, message):
        if kind == "status" and robot.connected:
            self.history.add_robot_status(message, self.now)
        super()._post(robot, kind, message)
