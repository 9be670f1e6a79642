"""A Measure server whose picture of a site is noise of a given size, the same at every visit."""

import random
import sys
from pathlib import Path

from rclpy.action import ActionServer

from mrta_ros.action import Measure
from mrta_ros.msg import Reading
from mrta_ros.nodes.running import FleetNode, run_node


def picture_of(site, size):
    return b"\xff\xd8\xff" + random.Random(site).randbytes(size - 3)


class PictureServer(FleetNode):
    def __init__(self):
        super().__init__("picture_server")
        self.folder = Path(self.declare_parameter("attachment_folder", "").value)
        self.size = self.declare_parameter("size", 0).value
        self.server = ActionServer(self, Measure, "measure", self.measure)

    def measure(self, goal):
        site = goal.request.site
        self.folder.mkdir(exist_ok=True)
        (self.folder / f"{site}.jpg").write_bytes(picture_of(site, self.size))
        goal.succeed()
        return Measure.Result(
            readings=[Reading(measurement="camera", detail=f"attach: {site}.jpg")]
        )


if __name__ == "__main__":
    sys.exit(run_node(PictureServer))
