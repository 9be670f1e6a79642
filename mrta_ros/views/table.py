"""A plan as tables for the terminal."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

from rich.cells import cell_len
from rich.console import Console
from rich.text import Text

from mrta_ros.model.forecast import Forecast
from mrta_ros.model.geometry import coordinates
from mrta_ros.model.mission import Mission, Robot
from mrta_ros.model.plan import Plan, Route, Stop
from mrta_ros.views.palette import robot_colour
from mrta_ros.views.wording import cost_phrase, coverage_phrase, figure

_ROUNDS_SHOWN = 20


def print_plan(mission: Mission, plan: Plan, console: Console) -> None:
    """Print the stops, the fleet, what is left undone and, last, where it stays in sight, the cost.

    A patrol has its first rounds and the ages of its readings instead of the stops and the fleet.
    Names are printed as they are: never read as markup, and never cut short.
    """
    robots = {robot.name: robot for robot in mission.robots}
    # A background colour shows on dark and light terminals alike.
    swatches = {name: f"on {robot_colour(i)}" for i, name in enumerate(robots)}
    coloured = console.color_system is not None and not console.no_color
    blocks = []
    for route in filter(_has_work, () if plan.forecast else plan.routes):
        stops = _stops(mission, robots[route.robot], route)
        swatch = Text.assemble((" ", swatches[route.robot]), " ") if coloured else ""
        blocks.append([Text.assemble(swatch, (route.robot, "bold")), *stops])
    if plan.forecast:
        blocks += [_first_rounds(plan.forecast), _ages(mission, plan.forecast)]
    elif plan.routes:
        blocks.append(_fleet(robots, plan))
    if plan.unassigned:
        blocks.append([Text("Left undone", "bold red"), *_undone(plan)])
    search = f"Solver {plan.search.solver}, {plan.search.seconds:.2f} s."
    blocks.append(
        [
            Text(f"{cost_phrase(plan)}.", "bold"),
            Text.assemble((f"{coverage_phrase(plan)}. ", "red" if plan.unassigned else ""), search),
        ]
    )
    for index, block in enumerate(blocks):
        if index:
            console.print()
        for line in block:
            console.print(line, soft_wrap=True)


def _has_work(route: Route) -> bool:
    return bool(route.stops) or route.time > 0


def _stops(mission: Mission, robot: Robot, route: Route) -> list[Text]:
    in_traffic = mission.traffic and robot.radius > 0

    def place(stop: Stop) -> str:
        if stop.kind == "site":
            return stop.site
        if stop.kind == "recharge" and stop.charge_to < math.inf:
            return f"(charge at {stop.charger or 'home'}, {figure(stop.dwell)} s)"
        if in_traffic and robot.return_home and stop.path:
            end = stop.path[-1]
            if math.dist(end[:2], mission.home_of(robot)[:2]) > robot.radius:
                return f"({stop.kind}) at {coordinates(end)}"
        return f"({stop.kind})"

    columns = [
        ("Stop", "<", [place(stop) for stop in route.itinerary]),
        ("Arrival (s)", ">", [figure(stop.arrival) for stop in route.itinerary]),
        ("Energy", ">", [figure(stop.energy) for stop in route.itinerary]),
        ("Measurements", "<", [", ".join(stop.measurements) for stop in route.itinerary]),
    ]
    if in_traffic and any(waits := _waits(route)):
        columns.insert(1, ("Waits (s)", ">", [figure(wait) if wait else "" for wait in waits]))
    header, alignments, cells = zip(*columns, strict=True)
    return _columns(header, "".join(alignments), list(zip(*cells, strict=True)), indent="  ")


def _waits(route: Route) -> list[float]:
    """On the way to each stop, to a tenth of a second."""
    departures = [0.0, *(stop.arrival + stop.dwell for stop in route.itinerary)]
    return [
        round(stop.arrival - left - stop.travel_time, 1)
        for stop, left in zip(route.itinerary, departures, strict=False)
    ]


def _fleet(robots: dict[str, Robot], plan: Plan) -> list[Text]:
    rows = [
        (
            route.robot,
            str(len(route.stops)),
            str(sum(len(stop.measurements) for stop in route.stops)),
            figure(route.time),
            figure(route.energy),
            _battery_use(robots[route.robot], route) if _has_work(route) else "idle",
        )
        for route in plan.routes
    ]
    return _columns(("Robot", "Stops", "Tasks", "Time (s)", "Energy", "Battery"), "<>>>><", rows)


def _battery_use(robot: Robot, route: Route) -> str:
    if math.isinf(robot.battery):
        return "unlimited"
    ends = [0.0, *(stop.energy for stop in route.itinerary if stop.kind != "site")]
    trips = [after - before for before, after in pairwise(ends)]
    share = max(trips, default=0.0) / robot.battery if robot.battery else 0.0
    use = f"{share:.0%} of {figure(robot.battery)}"
    return f"{use} on the longest of {len(trips)} trips" if len(trips) > 1 else use


def _first_rounds(forecast: Forecast) -> list[Text]:
    rows = [
        (each.robot, f"{each.start:.0f}", f"{each.end:.0f}", ", ".join(each.sites))
        for each in forecast.rounds[:_ROUNDS_SHOWN]
    ]
    header = "Robot", "From (s)", "To (s)", "Sites"
    return [Text("First rounds", "bold"), *_columns(header, "<>><", rows, indent="  ")]


def _ages(mission: Mission, forecast: Forecast) -> list[Text]:
    """A row for the tasks that have the same measurement, period, priority and hours."""
    sites, groups = {site.name: site for site in mission.sites}, defaultdict(list)
    for task in forecast.freshness:
        site = sites[task.site]
        groups[task.measurement, task.every, -site.priority, site.hours].append(task)
    rows = []
    for (measurement, every, priority, hours), tasks in sorted(groups.items()):
        worst = max(tasks, key=lambda task: (task.overdue, task.oldest))
        firsts = [task.first for task in tasks if task.first is not None]
        late = sum(task.overdue > 0 for task in tasks)
        notes = [f"priority {figure(-priority)}"] * (priority != -1)
        notes += ["ages include closed hours"] * bool(hours)
        notes += [f"{late} overdue, {worst.site} by {worst.overdue:.0f} s"] * bool(late)
        first = f"{max(firsts):.0f}" if len(firsts) == len(tasks) else "later"
        oldest = f"{max(task.oldest for task in tasks):.0f}"
        rows.append((measurement, str(len(tasks)), figure(every), first, oldest, "; ".join(notes)))
    header = "Measurement", "Sites", "Every (s)", "All read by (s)", "Oldest (s)", ""
    title = Text(f"Readings in the first {forecast.until:.0f} s", "bold")
    return [title, *_columns(header, "<>>>><", rows, indent="  ")]


def _undone(plan: Plan) -> list[Text]:
    measurements: dict[tuple[str, str], list[str]] = {}
    for task in plan.unassigned:
        measurements.setdefault((task.site, task.reason), []).append(task.measurement)
    rows = [(site, ", ".join(names), why) for (site, why), names in measurements.items()]
    return _columns(("Site", "Measurements", "Why"), "<<<", rows, indent="  ")


def _columns(
    header: Sequence[str], alignments: str, rows: Sequence[Sequence[str]], indent: str = ""
) -> list[Text]:
    """Aligned lines. Rich's own Table cuts long names short, and takes seconds for 5,000 rows."""
    widths = [max(map(cell_len, column)) for column in zip(header, *rows, strict=True)]

    def line(cells: Sequence[str]) -> str:
        padded = []
        for cell, width, alignment in zip(cells, widths, alignments, strict=True):
            padding = " " * (width - cell_len(cell))
            padded.append(cell + padding if alignment == "<" else padding + cell)
        return (indent + "  ".join(padded)).rstrip()

    return [Text(line(header), "dim"), Text("\n".join(map(line, rows)))]
