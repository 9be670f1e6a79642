"""Real nodes in the test's own process, which starts them quickly. They still talk over DDS."""

from rclpy.parameter import Parameter

from mrta_ros import msg
from mrta_ros.model.mission import Mission, Point, Robot, Site
from mrta_ros.nodes import topics
from mrta_ros.nodes.allocator.node import AllocatorNode
from mrta_ros.nodes.executor.node import ExecutorNode

# A busy test machine must not pass for a silent robot.
ALLOCATOR = {"heartbeat_timeout": 60.0, "startup_timeout": 60.0, "solver": "exact"}
EXECUTOR = {"retry_delay": 0.0, "cycle_time": 0.03, "status_period": 0.1}


def gas_mission(*places, robots=("r1",), **changes):
    """Sites a, b, ... with a gas reading each, for robots that are as fast as the Nav2 double."""
    sites = [Site(chr(ord("a") + i), Point(*map(float, p)), ("gas",)) for i, p in enumerate(places)]
    fleet = [Robot(r, ("gas",), speed=10.0) if isinstance(r, str) else r for r in robots]
    return Mission(Point(0.0, 0.0), **{"robots": tuple(fleet), "sites": tuple(sites), **changes})


class LocalFleet:
    """The nodes spin while the test waits for something, and only then."""

    def __init__(self, graph):
        self.graph, self.wait_for = graph, graph.wait_for
        self._nodes, self._statuses = [], {}

    def add(self, kind, robot="", parameters=None, **arguments):
        """A `__` in a parameter's name stands for a dot."""
        overrides = [
            Parameter(name.replace("__", "."), value=value)
            for name, value in (parameters or {}).items()
        ]
        node = kind(
            namespace=f"{self.graph.namespace}/{robot}".rstrip("/"),
            context=self.graph.context,
            parameter_overrides=overrides,
            **arguments,
        )
        self._nodes.append(node)
        self.graph.executor.add_node(node)
        return node

    def start(self, mission, **parameters):
        self.add(AllocatorNode, "", {**ALLOCATOR, **parameters}, start_parameter_services=False)
        self.graph.send_mission(mission)

    def executor(self, robot="r1", **parameters):
        self.statuses(robot)
        values = {**EXECUTOR, **parameters}
        return self.add(ExecutorNode, robot, values, start_parameter_services=False)

    def statuses(self, robot="r1"):
        if robot not in self._statuses:
            topic = f"{robot}/{topics.STATUS}"
            self._statuses[robot] = self.graph.listen(msg.RobotStatus, topic, topics.HEARTBEAT)
        return self._statuses[robot]

    def wait_for_state(self, state, detail="", robot="r1"):
        """Returns the next status in that state, with `detail` in its own."""
        heard = self.statuses(robot)
        start = len(heard)

        def found():
            return next((s for s in heard[start:] if s.state == state and detail in s.detail), None)

        return self.wait_for(found, f"{robot} {state} ({detail})", timeout=30)

    def finish(self):
        """Returns the final record by site, for missions with one task a site."""
        return {task.site: task for task in self.graph.wait_until_finished(timeout=40)}

    def finish_with(self, done):
        """Wait until so many tasks are done. The mission may have finished with fewer before."""
        self.wait_for(lambda: self.graph.status.tasks_done == done, f"{done} done", timeout=40)
        return self.finish()

    def remove(self, node):
        """As if it had been killed."""
        self._nodes.remove(node)
        self.graph.executor.remove_node(node)
        for waitable in list(node.waitables):
            waitable.destroy()
        node.destroy_node()

    def close(self):
        for node in list(self._nodes):
            if isinstance(node, AllocatorNode):
                node.wind_down()
            self.remove(node)
