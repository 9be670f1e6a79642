"""A test double for the console's fleet and its simulated world."""

from concurrent.futures import Future
from dataclasses import replace

from mrta_ros.console.fleet import Answer, FleetView
from mrta_ros.console.fleet_routes import fleet_routes
from mrta_ros.console.simulation_routes import simulation_routes
from mrta_ros.fleet.status import MissionStatus, RobotSummary
from mrta_ros.model.alarm import Alarm
from mrta_ros.model.geometry import Pose
from mrta_ros.model.mission import AlarmRule, Mission, Point, Robot, Site
from mrta_ros.model.plan import Route, Stop, Waypoint
from mrta_ros.model.record import Attachment, Reading, TaskRecord, TaskResult

SHA256 = "ab" * 32
MISSION = Mission(
    Point(0.0, 0.0),
    (Robot("r1", ("gas",), battery=200.0), Robot("r2", ("gas",))),
    (Site("s1", Point(4.0, 3.0), ("gas",)), Site("s2", Point(-2.0, 5.0), ("gas",))),
    id="yard",
    alarms=(AlarmRule("gas", above=50.0),),
)
PICTURE = Attachment(SHA256, 8, "flange.png", "image/png")
RESULT = TaskResult(
    90.0, "r1", "s1", Point(4.0, 3.0), Reading("gas", "measured", (80.0,), "ppm", "", (PICTURE,))
)
ROBOTS = (
    RobotSummary("r1", "waiting", "", Pose(4.0, 3.0), 50.0, 200.0, "s2", 2, 1, ("r2",)),
    RobotSummary("r2", "absent", "", None, float("inf"), float("inf"), "", 0, 0),
)
RUNNING = FleetView(
    silence=0.0,
    stamp=100.0,
    status=MissionStatus("yard", "running", tasks_total=2, tasks_done=1, robots=ROBOTS),
    mission=MISSION,
    routes=[Route("r1", (Stop("site", (Waypoint(4.0, 3.0), Waypoint(-2.0, 5.0)), "s2"),))],
    record=[TaskRecord("s1", "gas", "done", "r1", "", RESULT), TaskRecord("s2", "gas", "waiting")],
    alarms=[Alarm("a1", "gas", "s1", "gas", "high", "above", "gas is high", 80.0, "ppm", "r1", 90)],
)


class FleetDouble:
    """`asked` and `harmed` collect the calls. `answers` has those that are not a plain yes."""

    def __init__(self):
        self.latest, self.asked, self.harmed = RUNNING, [], []
        self.answers = {}

    def routes(self, attachments=None):
        return [*fleet_routes(self, attachments), *simulation_routes(self, self)]

    def change(self, **changes):
        self.latest = replace(self.latest, **changes)

    def view(self):
        return self.latest

    def ask(self, command, target, given_by, arguments):
        self.asked.append((command, target, given_by, arguments))
        future = Future()
        data = {"site": "urgent_1", "readings": [], "events": []}
        if (answer := self.answers.get(command, Answer(True, "done", data))) is not None:
            future.set_result(answer)
        return future

    def fail(self, robot):
        self.harmed.append(robot)

    def leak(self, *leak):
        self.harmed.append(leak)
