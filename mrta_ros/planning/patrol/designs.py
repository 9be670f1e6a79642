"""Decides when a patrol needs new circuits, and keeps those of the last few fleets."""

from __future__ import annotations

import math
import threading
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Final, NamedTuple

import numpy as np

from mrta_ros.model.mission import Robot, Site
from mrta_ros.model.situation import Situation
from mrta_ros.planning.formulation import Formulation
from mrta_ros.planning.patrol.circuits import CircuitMaker
from mrta_ros.planning.patrol.demand import Demand
from mrta_ros.planning.patrol.designer import Design, Designer, completed
from mrta_ros.planning.patrol.robots import Patroller, rested
from mrta_ros.planning.patrol.staleness import priority_tiers
from mrta_ros.planning.patrol.survey import Circuit

_KEPT: Final = 8
_PACE_TOLERANCE: Final = 1.2


class _Setting(NamedTuple):
    """The recurring sites, and the robots in service with the flags of what each can do."""

    sites: tuple[Site, ...]
    abilities: frozenset[tuple[Robot, bytes]]

    @property
    def robots(self) -> set[Robot]:
        return {robot for robot, _ in self.abilities}


@dataclass(frozen=True)
class Designs:
    """`current` is for the recurring tasks, and `once` for the others.

    Any robot can drive any circuit, so the plan after a fault does not wait for a design. The
    fleet is then `pending`, and gets its own circuits if the next plan finds it unchanged.
    """

    current: Design = field(default_factory=Design)
    once: Design = field(default_factory=Design)
    known: Mapping[_Setting, Design] = field(default_factory=dict)
    pending: _Setting | None = None

    def circuits(self, demand: Demand) -> list[Circuit]:
        circuits = [*self.current.circuits_for(demand), *self.once.circuits_for(demand)]
        return completed(demand, circuits, np.flatnonzero(demand.recurs | np.isinf(demand.read)))

    def renewed(
        self,
        formulation: Formulation,
        demand: Demand,
        paces: Mapping[str, float],
        cancel: threading.Event | None,
    ) -> Designs:
        mission, situation = formulation.mission, formulation.situation
        robots = [
            rested(formulation, demand, robot, set(robot.sensors) - state.failed_sensors)
            for robot in mission.robots
            if not (state := situation.of(robot)).out
        ]
        designs = replace(self, once=self._for_once(demand, robots, cancel), pending=None)
        if not robots or (situation.urgent and self.known):
            return designs  # An alarm's responders are soon back.
        setting = _Setting(
            tuple(site for site in mission.sites if site.every),
            frozenset(
                (replace(each.robot, home_by=math.inf), each.able[demand.recurs].tobytes())
                for each in robots
            ),
        )
        known, last = dict(self.known), next(reversed(list(self.known)), None)
        design = known.pop(setting, None)
        if design is None or _have_changed(paces, design.paces):
            has_same_sites = last is not None and last.sites == setting.sites
            if has_same_sites and self.pending != setting:
                return replace(designs, pending=setting)
            at_the_start = Demand(mission, Situation(epoch=situation.epoch), {})
            designer = Designer(at_the_start, robots, paces, cancel)
            has_not_grown = last is not None and has_same_sites and setting.robots <= last.robots
            if has_not_grown and designer.still_serves(self.current):
                design = replace(self.current, paces=paces, overloaded=False)
            else:
                design = designer.best()
        kept = dict(list(known.items())[1 - _KEPT :])
        return replace(designs, current=design, known={**kept, setting: design})

    def _for_once(
        self, demand: Demand, robots: Sequence[Patroller], cancel: threading.Event | None
    ) -> Design:
        """Tasks with a window or with hours go one site at a time, each in its own time."""
        wanted = ~demand.recurs & np.isinf(demand.read)
        wanted[[*demand.windows, *demand.calendars]] = False
        wanted &= np.any([robot.able for robot in robots], axis=0)
        known = {task for tasks, _, _ in self.once.circuits for task in tasks}
        if known.issuperset(demand.tasks[task] for task in np.flatnonzero(wanted)):
            return self.once
        tiers = priority_tiers(demand)
        groups = (np.flatnonzero(wanted & (tiers == tier)) for tier in np.unique(tiers[wanted]))
        makers = (CircuitMaker(demand, robots, group, cancel) for group in groups)
        return Design.of(demand, [circuit for maker in makers for circuit in maker.thrifty()])


def _have_changed(paces: Mapping[str, float], before: Mapping[str, float]) -> bool:
    ratios = (pace / before.get(name, 1.0) for name, pace in paces.items())
    return any(max(ratio, 1 / ratio) > _PACE_TOLERANCE for ratio in ratios)
