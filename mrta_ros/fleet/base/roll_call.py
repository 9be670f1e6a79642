"""What an allocator may assume, after its start, of robots that it has not heard."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from mrta_ros.fleet.base.claim import Claim
from mrta_ros.fleet.base.link import RobotLink
from mrta_ros.fleet.protocol import RobotStatus
from mrta_ros.model.geometry import distance
from mrta_ros.model.mission import Robot

# A robot that is this many metres from its start and its home has been sent out before.
_AWAY = 1.0


class RollCall:
    """An unheard robot is within its journalled claim or, in a fleet that is new, at its start.

    That holds unless a robot's first report shows that the fleet had clearances which no journal
    has. Then each robot must confirm that it stands, or an operator must say that it is gone.
    """

    def __init__(self, names: Iterable[str] = (), *, journalled: bool = False) -> None:
        self.trusted = set(names)
        self._unheard, self._journalled = set(self.trusted), journalled

    def take(self, claims: Mapping[str, Claim], links: Mapping[str, RobotLink]) -> None:
        self.trusted &= claims.keys()
        for name in self._unheard & self.trusted:
            if (status := links[name].status) is not None:
                self._unheard.discard(name)
                if self._contradicts(status, claims[name].robot):
                    self.trusted = set()
                    return
        if all(links[name].lost or claims[name].gone for name in self._unheard & self.trusted):
            for name in self.trusted:
                claims[name].accounted = True
            self.trusted = set()

    def _contradicts(self, status: RobotStatus, robot: Robot) -> bool:
        if status.progress is not None and not status.progress.journalled:
            return True
        if self._journalled:
            return False
        pose, places = status.pose, filter(None, (robot.start, robot.home))
        is_away = pose is not None and all(distance(pose, place) > _AWAY for place in places)
        return is_away or status.revision > 0
