"""Real nodes in processes of their own, and a probe node that watches them over DDS."""

import signal
import subprocess
import sys
import time
import uuid
from collections import defaultdict

import rclpy
from rclpy.executors import SingleThreadedExecutor

from mrta_ros import msg
from mrta_ros.nodes import topics
from mrta_ros.nodes.convert.mission import extended_mission_to_msg
from mrta_ros.nodes.extended import SUFFIX


def module_of(node):
    has_a_package = node in ("allocator", "executor", "monitor")
    return f"mrta_ros.nodes.{node}" + ".node" * has_a_package


class Graph:
    """Everything lives in one namespace, so that no test hears what another left behind."""

    def __init__(self, log_folder):
        self.namespace = f"/test_{uuid.uuid4().hex[:8]}"
        self._log_folder = log_folder
        self._processes = {}
        self._publishers = {}
        self.context = rclpy.Context()
        rclpy.init(context=self.context)
        self.node = rclpy.create_node("probe", namespace=self.namespace, context=self.context)
        self.executor = SingleThreadedExecutor(context=self.context)
        self.executor.add_node(self.node)
        self.heard = defaultdict(list)
        self.listen(msg.MissionStatus, topics.MISSION_STATUS)
        self.listen(msg.MissionRecord, topics.MISSION_RECORD)
        self.listen(msg.Plan, topics.PLAN)

    def start(self, name, robot="", prefix=(), module=None, **parameters):
        """Run a node of the package. A `__` in a parameter's name stands for a dot."""
        namespace = f"{self.namespace}/{robot}".rstrip("/")
        command = [*prefix, sys.executable, "-m", module or module_of(name), "--ros-args"]
        command += ["-r", f"__ns:={namespace}"]
        for key, value in parameters.items():
            command += ["-p", f"{key.replace('__', '.')}:={value}"]
        log = self._log_folder / f"{name}_{robot}_{len(self._processes)}.log"
        with log.open("w") as output:
            process = subprocess.Popen(
                command, stdout=output, stderr=subprocess.STDOUT, cwd=self._log_folder
            )
        self._processes[process] = log
        return process

    def log_of(self, process):
        return self._processes[process].read_text()

    def listen(self, kind, topic, qos=topics.LATCHED):
        self.node.create_subscription(kind, topic, self.heard[topic].append, qos)
        return self.heard[topic]

    def publish(self, topic, message, qos=topics.LATCHED):
        if topic not in self._publishers:
            self._publishers[topic] = self.node.create_publisher(type(message), topic, qos)
        self._publishers[topic].publish(message)

    def send_mission(self, mission):
        message = extended_mission_to_msg(mission, time.time())
        if message.extension:
            self.publish(topics.MISSION + SUFFIX, message)
        else:
            self.publish(topics.MISSION, message.mission)

    def call(self, kind, service, request=None):
        client = self.node.create_client(kind, service)
        self.wait_for(client.service_is_ready, f"the {service} service")
        asked = []

        def ask():
            asked.append(client.call_async(request or kind.Request()))

        # A service drops its answer to a client that it has not yet discovered.
        again = self.node.create_timer(10.0, ask)
        ask()
        answered = self.wait_for(lambda: [f for f in asked if f.done()], f"answer from {service}")
        self.node.destroy_timer(again)
        self.node.destroy_client(client)
        return answered[0].result()

    @property
    def status(self):
        statuses = self.heard[topics.MISSION_STATUS]
        return statuses[-1] if statuses else msg.MissionStatus()

    @property
    def plans(self):
        return self.heard[topics.PLAN]

    def wait_for(self, condition, what, timeout=90.0):
        deadline = time.monotonic() + timeout
        while not (result := condition()):
            assert time.monotonic() < deadline, f"no {what} in {timeout} s\n{self._diagnosis()}"
            self.executor.spin_once(timeout_sec=0.05)
        return result

    def wait_until_finished(self, timeout=120.0):
        """Returns the final record's tasks."""

        def final_record():
            records, status = self.heard[topics.MISSION_RECORD], self.status
            if status.state != "finished" or not records:
                return None
            states = [task.state for task in records[-1].tasks]
            agrees = "waiting" not in states and states.count("done") >= status.tasks_done
            return records[-1] if agrees else None

        return self.wait_for(final_record, "finished mission", timeout).tasks

    def interrupt(self, process):
        """Ctrl-C. Returns the exit status."""
        process.send_signal(signal.SIGINT)
        self.wait_for(lambda: process.poll() is not None, "exit after SIGINT", timeout=30)
        return process.returncode

    def close(self):
        for process in self._processes:
            process.terminate()
        for process in self._processes:
            try:
                process.wait(timeout=15)
            except subprocess.TimeoutExpired:
                process.kill()
        self.executor.shutdown()
        self.node.destroy_node()
        self.context.shutdown()
        for log in self._processes.values():
            assert "Traceback" not in log.read_text(), f"{log.name}:\n{log.read_text()}"

    def _diagnosis(self):
        logs = [f"{log.name}:\n{log.read_text()[-1500:]}" for log in self._processes.values()]
        return "\n".join([str(self.status), *logs])
