"""Plans as JSON. docs/cli.md describes the format."""

from __future__ import annotations

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, Final, get_args

from mrta_ros.formats.text_files import read_document
from mrta_ros.model.errors import Fault, InputError
from mrta_ros.model.fields import (
    Reader,
    choice,
    flag,
    integer,
    list_of,
    number,
    record,
    shown,
    text,
)
from mrta_ros.model.mission import Objective
from mrta_ros.model.plan import (
    PLAN_FORMAT,
    Cause,
    Plan,
    Refuge,
    Route,
    Search,
    Stop,
    TimedPoint,
    Trajectory,
    Unassigned,
    Waypoint,
)

MAX_PLAN_BYTES: Final = 512 * 2**20


def plan_to_dict(plan: Plan) -> dict[str, Any]:
    """The plan in a form fit for strict JSON. Its totals are rounded to 13 digits."""
    return {
        "format": PLAN_FORMAT,
        "objective": plan.objective,
        "cost": _total(plan.cost),
        "lower_bound": _total(plan.lower_bound),
        "gap": round(plan.gap, 9),
        "optimal": bool(plan.optimal),
        "routes": [_route_to_dict(route) for route in plan.routes],
        "unassigned": [asdict(task) | {"impossible": task.impossible} for task in plan.unassigned],
        "search": asdict(plan.search),
        "warnings": list(plan.warnings),
        **({"patrol": plan.forecast.to_dict()} if plan.forecast else {}),
    }


def plan_to_json(plan: Plan) -> str:
    """The plan as indented JSON, with each waypoint on one line."""
    return _json(plan_to_dict(plan), "")


def plan_from_dict(data: Mapping[str, Any]) -> Plan:
    """The reverse of `plan_to_dict`. Raises InputError with every fault."""
    faults: list[Fault] = []
    plan = _plan(data, "", faults)
    if faults:
        raise InputError(faults)
    return plan


def load_plan(path: str | Path) -> Plan:
    """Read what `mrta plan --json` printed. Raises InputError with every fault."""
    document = read_document(Path(path), max_bytes=MAX_PLAN_BYTES)
    if not isinstance(document.data, dict) or "routes" not in document.data:
        remedy = "give a file that 'mrta plan --json' wrote"
        raise InputError(Fault("", "is not a plan", remedy, str(path)))
    faults = list(document.faults)
    plan = _plan(document.data, "", faults)
    if faults:
        raise InputError(map(document.locate, faults))
    return plan


def trajectory_to_lists(trajectory: Trajectory) -> list[list[float]]:
    """Points of t, x and y. If any is off the ground, all have z too."""
    size = 4 if any(point.z for point in trajectory) else 3
    return [list(map(float, point[:size])) for point in trajectory]


def trajectories_from_dict(data: object) -> dict[str, Trajectory]:
    """Each robot's trajectory from its lists. Raises InputError with every fault."""
    if not isinstance(data, dict):
        raise InputError(Fault("trajectories", f"is {shown(data)}", "give one for each robot"))
    faults: list[Fault] = []
    read = list_of(_timed_point)
    found = {name: read(lists, f"trajectories.{name}", faults) for name, lists in data.items()}
    if faults:
        raise InputError(faults)
    return found


def later_fields(stop: Stop) -> dict[str, Any]:
    """Those of its fields that `Stop.msg` lacks, as far as they are set."""
    fields = {key: value for key in _LATER if (value := getattr(stop, key)) != getattr(Stop, key)}
    if (refuge := stop.refuge) is not None:
        fields["refuge"] = refuge._asdict() | {"path": list(map(_waypoint_to_dict, refuge.path))}
    return fields


def with_later_fields(stops: Sequence[Stop], data: object, field: str) -> tuple[Stop, ...]:
    """`data` lists the `later_fields` of each stop, or is None. Raises InputError."""
    if data is None:
        return tuple(stops)
    faults: list[Fault] = []
    found = list_of(_record(dict, {}, _LATER))(data, field, faults)
    if not faults and len(found) != len(stops):
        faults.append(Fault(field, f"has {len(found)} entries", "give one for each stop"))
    if faults:
        raise InputError(faults)
    return tuple(replace(stop, **later) for stop, later in zip(stops, found, strict=True))


def _total(value: float) -> float | str:
    """Drop the noise of a long sum, so that 232 does not print as 231.99999999999997."""
    return _figure(float(f"{value:.13g}"))


def _figure(value: float) -> float | str:
    """JSON has no infinity, so that is written as text."""
    return float(value) if math.isfinite(value) else str(value)


def _route_to_dict(route: Route) -> dict[str, Any]:
    stops: list[dict[str, Any]] = []
    recharges, home = [], None
    for stop in route.itinerary:
        if stop.kind == "site":
            visit = {"site": stop.site, "measurements": list(stop.measurements)}
            stops.append(visit | _leg_to_dict(stop))
        elif stop.kind == "recharge":
            recharges.append({"after_stops": len(stops)} | _leg_to_dict(stop))
        else:
            home = _leg_to_dict(stop)
    return {
        "robot": route.robot,
        "energy": _total(route.energy),
        "time": _total(route.time),
        "stops": stops,
        "recharges": recharges,
        "home": home,
        "trajectory": trajectory_to_lists(route.trajectory),
    }


def _leg_to_dict(stop: Stop) -> dict[str, Any]:
    leg: dict[str, Any] = {key: _figure(getattr(stop, key)) for key in _LEG_FIGURES}
    leg |= later_fields(stop)
    leg["face_heading"] = bool(stop.face_heading)
    leg["path"] = [_waypoint_to_dict(point) for point in stop.path]
    if stop.way_home or stop.energy_home:
        leg["way_home"] = [_waypoint_to_dict(point) for point in stop.way_home]
        leg["energy_home"] = _figure(stop.energy_home)
    return leg


def _waypoint_to_dict(point: Waypoint) -> dict[str, Any]:
    figures = {key: _figure(getattr(point, key)) for key in ("x", "y", "z", "heading", "speed")}
    return figures | {"required": bool(point.required)}


def _json(value: object, indent: str) -> str:
    inner = indent + "  "
    if isinstance(value, dict) and any(isinstance(each, dict | list) for each in value.values()):
        lines = [f"{inner}{json.dumps(key)}: {_json(each, inner)}" for key, each in value.items()]
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
    if isinstance(value, list) and value and isinstance(value[0], dict | list):
        return "[\n" + ",\n".join(inner + _json(each, inner) for each in value) + f"\n{indent}]"
    return json.dumps(value, allow_nan=False)


def _format(value: object, field: str, faults: list[Fault]) -> None:
    if integer(value, field, []) != PLAN_FORMAT:
        problem = f"is {shown(value)}, but this version reads format {PLAN_FORMAT}"
        faults.append(Fault(field, problem, "plan again, or upgrade mrta_ros"))


def _timed_point(value: object, field: str, faults: list[Fault]) -> TimedPoint:
    if isinstance(value, list | tuple) and len(value) in (3, 4):
        return TimedPoint(*list_of(number)(value, field, faults))
    faults.append(Fault(field, f"is {shown(value)}", "give [t, x, y] or [t, x, y, z]"))
    return TimedPoint(0.0, 0.0, 0.0)


def _stop(kind: Any, path: tuple[Waypoint, ...] = (), **fields: Any) -> Stop:
    return Stop(kind, path, **fields)


def _build_route(
    robot: str,
    stops: tuple[Stop, ...],
    recharges: tuple[tuple[int, Stop], ...] = (),
    home: Stop | None = None,
    trajectory: Trajectory = (),
) -> Route:
    itinerary = list(stops)
    for after_stops, recharge in reversed(recharges):
        itinerary.insert(max(0, min(after_stops, len(stops))), recharge)
    return Route(robot, (*itinerary, home) if home else tuple(itinerary), trajectory)


def _build_plan(format: None, **fields: Any) -> Plan:
    unstated: dict[str, Any] = {
        "lower_bound": 0.0,
        "optimal": False,
        "unassigned": (),
        "search": Search(""),
    }
    return Plan(**(unstated | fields))


def _record(build: Any, required: Any, optional: Any) -> Reader[Any]:
    """Later versions may add keys to the same format, so unknown ones are passed over."""
    return record(build, required, optional, ignore_unknown=True)


_LEG_FIGURES: Final = ("arrival", "energy", "dwell", "travel_time", "travel_energy")
_waypoints: Final = list_of(
    _record(
        Waypoint,
        {"x": number, "y": number},
        {"z": number, "heading": number, "speed": number, "required": flag},
    )
)
_LATER: Final[dict[str, Reader[Any]]] = {
    "not_before": number,
    "charger": text,
    "charge_to": number,
    "refuge": _record(Refuge, {"charger": text, "path": _waypoints, "energy": number}, {}),
}
_LEG: Final = {
    **_LATER,
    **dict.fromkeys((*_LEG_FIGURES, "energy_home"), number),
    "face_heading": flag,
    "path": _waypoints,
    "way_home": _waypoints,
}
_site_stop: Final = _record(
    lambda **fields: _stop("site", **fields), {"site": text, "measurements": list_of(text)}, _LEG
)
_recharge: Final = _record(
    lambda after_stops, **fields: (after_stops, _stop("recharge", **fields)),
    {"after_stops": integer},
    _LEG,
)
_route: Final = _record(
    _build_route,
    {"robot": text, "stops": list_of(_site_stop)},
    {
        "recharges": list_of(_recharge),
        "home": _record(lambda **fields: _stop("home", **fields), {}, _LEG),
        "trajectory": list_of(_timed_point),
    },
)
_unassigned: Final = _record(
    Unassigned,
    {"site": text, "measurement": text, "cause": choice(*get_args(Cause)), "reason": text},
    {},
)
_search: Final = _record(
    Search,
    {"solver": text},
    {"seed": integer, "iterations": integer, "threads": integer, "seconds": number},
)
_plan: Final[Reader[Plan]] = _record(
    _build_plan,
    {
        "format": _format,
        "objective": choice(*get_args(Objective)),
        "cost": number,
        "routes": list_of(_route),
    },
    {
        "lower_bound": number,
        "optimal": flag,
        "unassigned": list_of(_unassigned),
        "search": _search,
        "warnings": list_of(text),
    },
)
