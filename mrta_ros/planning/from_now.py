"""A mission with its times counted from the moment of planning, as a plan's are."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace

from mrta_ros.model.hours import Calendar
from mrta_ros.model.mission import Mission, Site
from mrta_ros.model.plan import Plan
from mrta_ros.model.situation import Situation
from mrta_ros.planning.formulation import Formulation


def from_now(mission: Mission, situation: Situation, after: Mapping[str, float]) -> Mission:
    """With windows and `home_by` shifted. A window that has closed ends before 0.

    Unless the mission recurs, a site's hours become a window: its first opening that is left now,
    or after the seconds that `after` has for it.
    """
    now = situation.now
    has_hours = not mission.recurs and any(site.hours for site in mission.sites)
    if not (has_hours or (now and mission.has_time_limits)):
        return mission

    def shifted(site: Site) -> Site:
        window = site.window
        if has_hours and site.hours:
            window = _opening(site, mission, situation, after.get(site.name, 0.0)) or _closed(
                site, now
            )
        return (
            replace(site, window=(max(0.0, window[0] - now), window[1] - now)) if window else site
        )

    robots = tuple(replace(robot, home_by=robot.home_by - now) for robot in mission.robots)
    return replace(mission, sites=tuple(map(shifted, mission.sites)), robots=robots)


def later_openings(mission: Mission, formulation: Formulation, plan: Plan) -> dict[str, float]:
    """For the sites with hours that the plan has no time for: when their next chance begins.

    That is after the opening that they had, and no sooner than a robot can be there.
    """
    later = {}
    for entry in plan.unassigned:
        node = formulation.nodes[entry.site]
        site, window = mission.sites[node], formulation.mission.sites[node].window
        if site.hours and window and entry.cause in ("late", "not_found"):
            able = (a for a in formulation.available_robots if entry.measurement in a.robot.sensors)
            starts = (a.punctuality.start.item(node) for a in able if a.punctuality)
            after = max(window[1] + 1.0, min(starts, default=math.inf))
            if after < math.inf and _opening(site, mission, formulation.situation, after):
                later[site.name] = after
    return later


def _opening(
    site: Site, mission: Mission, situation: Situation, after: float
) -> tuple[float, float] | None:
    """The first span within both its hours and its window that is left `after` seconds from now."""
    first, last = site.window or (0.0, math.inf)
    time = max(first, situation.now + after)
    calendar = Calendar(site.hours, mission.timezone, situation.epoch)
    opens, closes = calendar.opening_for(site.visit_time(site.measurements), time)
    opens, closes = max(opens, first), min(closes, last)
    return (opens, closes) if max(opens, time) <= closes else None


def _closed(site: Site, now: float) -> tuple[float, float]:
    """No robot can keep to it."""
    return now, min(now - 1.0, site.window[1] if site.window else now)
