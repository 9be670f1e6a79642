"""A differential-drive robot, with limited acceleration, wheel slip and a noisy pose."""

from __future__ import annotations

import math
import random

from mrta_ros.model.geometry import Pose

RADIUS = 0.2


class DriveModel:
    """Like Gazebo's drive, it keeps to its last command for ever. It is weaker than that one."""

    acceleration, turn_acceleration = 2.0, 5.0
    slip, position_noise, heading_noise = 0.05, 0.01, 0.01

    def __init__(self, pose: Pose, seed: int = 0) -> None:
        self.pose = pose
        self.command = (0.0, 0.0)
        self.speed = self.turn_rate = self.metres = 0.0
        self._random = random.Random(seed)

    def step(self, seconds: float) -> None:
        gauss, (x, y, _, heading) = self._random.gauss, self.pose
        self.speed = _towards(self.speed, self.command[0], self.acceleration * seconds)
        self.turn_rate = _towards(self.turn_rate, self.command[1], self.turn_acceleration * seconds)
        metres = self.speed * seconds * gauss(1, self.slip)
        # One wheel is a little smaller than the other, so it pulls to the left.
        turn = self.turn_rate * seconds * gauss(1, self.slip) + metres * gauss(0.03, self.slip)
        midway = heading + turn / 2
        x, y = x + metres * math.cos(midway), y + metres * math.sin(midway)
        self.pose = Pose(x, y, 0.0, heading + turn)
        self.metres += abs(metres)

    def sensed_pose(self) -> Pose:
        gauss, (x, y, _, heading) = self._random.gauss, self.pose
        noise = self.position_noise
        return Pose(gauss(x, noise), gauss(y, noise), 0.0, gauss(heading, self.heading_noise))


def _towards(value: float, goal: float, most: float) -> float:
    return value + max(-most, min(most, goal - value))
