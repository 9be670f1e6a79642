"""How the double of Nav2's controller server moves: pure pursuit, with Nav2's stock settings.

It keeps Nav2's habits. It cuts corners, and sets off at up to 45° to its path. It aims at poses,
not at the lines between them, and looks for the nearest over 2.5 m of path. Only the last pose
counts for arrival, from 25 cm away, and then its heading. A new path does not reset the progress
checker. A speed limit of 0 is none.
"""

import math
from itertools import accumulate, pairwise

from mrta_ros.model.geometry import Pose, bearing, distance
from support.nav2_double.motion import GOAL_TOLERANCE

LOOKAHEAD, SEARCH_METRES = 0.6, 2.5
TURN_RATE, YAW_TOLERANCE, TURN_FIRST = 1.8, 0.25, 0.785
PROGRESS_METRES, PROGRESS_SECONDS = 0.5, 10.0
SUCCEEDED, PATIENCE_EXCEEDED, NO_PROGRESS = 0, 104, 105


class Pursuit:
    def __init__(self, pose, speed=0.5, tolerance=GOAL_TOLERANCE):
        self.pose, self.top_speed, self.tolerance = pose, speed, tolerance
        self.limit = self.speed = 0.0
        self.crates, self.wheels_turn = [], True
        self.path = []
        self._is_near, self._mark, self._since_mark = False, pose, 0.0

    def follow(self, poses):
        if not self.path:
            self._mark, self._since_mark = self.pose, 0.0
        self.path, self._is_near = list(poses), False

    def stop(self):
        self.path, self.speed = [], 0.0

    def step(self, seconds):
        """Returns the goal's error code once it has ended."""
        outcome = self._control(seconds)
        if outcome is not None:
            self.stop()
        return outcome

    def _control(self, seconds):
        pose, end = self.pose, self.path[-1]
        self._is_near |= distance(pose, end) <= self.tolerance
        if self._is_near and abs(self._to(end.heading)) <= YAW_TOLERANCE:
            return SUCCEEDED
        self._since_mark += seconds
        if distance(pose, self._mark) > PROGRESS_METRES:
            self._mark, self._since_mark = pose, 0.0
        elif self._since_mark > PROGRESS_SECONDS:
            return NO_PROGRESS
        carrot = self._carrot()
        error = self._to(end.heading if self._is_near else bearing(pose, carrot))
        if self._is_near or abs(error) > TURN_FIRST:
            self._move(0.0, math.copysign(TURN_RATE, error), seconds)
            return None
        speed = (self.limit or self.top_speed) * min(1.0, distance(pose, end) / LOOKAHEAD)
        reach = min(speed, distance(pose, carrot))
        ahead = Pose(
            pose.x + reach * math.cos(pose.heading), pose.y + reach * math.sin(pose.heading)
        )
        if any(distance(ahead, crate) < crate.radius for crate in self.crates):
            return PATIENCE_EXCEEDED
        self._move(speed, speed * 2 * math.sin(error) / distance(pose, carrot), seconds)
        return None

    def _carrot(self):
        along = accumulate((distance(a, b) for a, b in pairwise(self.path)), initial=0.0)
        gaps = [
            distance(self.pose, p)
            for p, s in zip(self.path, along, strict=True)
            if s <= SEARCH_METRES
        ]
        del self.path[: gaps.index(min(gaps))]
        return next((p for p in self.path if distance(self.pose, p) >= LOOKAHEAD), self.path[-1])

    def _to(self, heading):
        return math.remainder(heading - self.pose.heading, math.tau)

    def _move(self, speed, turn_rate, seconds):
        if self.wheels_turn:
            x, y, _, heading = self.pose
            metres, heading, self.speed = speed * seconds, heading + turn_rate * seconds, speed
            self.pose = Pose(
                x + metres * math.cos(heading), y + metres * math.sin(heading), 0.0, heading
            )
