"""A draft and its plan as the plain data that the page shows."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, Final

from mrta_ros.console.editor.drafts import Draft
from mrta_ros.formats.mission_file import MissionFile
from mrta_ros.model.errors import Fault
from mrta_ros.model.grid import MapLayers
from mrta_ros.model.plan import Plan
from mrta_ros.model.spelling import plain_key
from mrta_ros.planning.inputs import with_doubts
from mrta_ros.views.map_drawing.scene import flat, mission_scene, place_of
from mrta_ros.views.wording import cost_phrase, coverage_phrase, figure

_GROUPS: Final = ("sites", "robots", "chargers", "zones", "alarms")
_MOST_FAULTS: Final = 200


def described_draft(draft: Draft, known_map: object) -> dict[str, Any]:
    """The map's images are left out if the page has them."""
    file, maps = draft.file, draft.maps
    fields, scene = _plain_keys(file.document.data), mission_scene(file.mission, MapLayers())
    drawn = {
        "sites": [
            {"name": site.name, "measurements": site.measurements, **place_of(site.position)}
            for site in file.mission.sites
        ],
        "robots": [
            shown | (place_of(robot.home) if robot.home else {})
            for robot, shown in zip(file.mission.robots, scene["robots"], strict=True)
        ],
        "chargers": [{"name": c.name, **place_of(c.position)} for c in file.mission.chargers],
        "zones": scene["zones"],
        "alarms": [{"name": rule.name} for rule in file.mission.alarms],
    }
    return {
        "text": file.document.text,
        "fields": {key: value for key, value in fields.items() if key not in (*_GROUPS, "costs")},
        "depot": place_of(file.mission.depot),
        "items": {
            group: [item | _source(file, fields, group, i) for i, item in enumerate(drawn[group])]
            for group in _GROUPS
        },
        "faults": described_faults(file, with_doubts(file, maps.layers, maps.faults)),
        "warnings": draft.warnings,
        "map": maps.version,
        **({} if known_map == maps.version else {"images": maps.images}),
    }


def _plain_keys(mapping: object) -> dict[str, Any]:
    return {plain_key(key): v for key, v in mapping.items()} if isinstance(mapping, dict) else {}


def _source(file: MissionFile, fields: dict[str, Any], group: str, index: int) -> dict[str, Any]:
    """An item's path and fields in the mission's file, or else the other file that has it."""
    origin = file.includes.origin(group, index)
    if origin.path is not None:
        return {"file": origin.path.name}
    if not isinstance(entries := fields[group], list):
        return {"path": [group], "fields": _plain_keys(entries)}
    index = int(re.findall(r"\d+", origin.field)[0])
    return {"path": [group, index], "fields": _plain_keys(entries[index])}


def described_faults(file: MissionFile, faults: Iterable[Fault]) -> list[dict[str, Any]]:
    """`item` has the group and the index of what is at fault, and `key` the field within it."""
    described = []
    for fault in list(dict.fromkeys(faults))[:_MOST_FAULTS]:
        located = file.located([fault])[0]
        found = re.match(rf"(?:({'|'.join(_GROUPS)})\[(\d+)\]\.?)?(\w*)", fault.field)
        is_own = not fault.file and fault not in file.includes.entry_faults
        group, index, key = found.groups() if found and is_own else (None, None, "")
        item = [group, int(index)] if group and index else None
        told = replace(located, file=Path(located.file).name)
        described.append({**asdict(told), "item": item, "key": key})
    return described


def described_plan(plan: Plan) -> dict[str, Any]:
    """A patrol's `path` has its first few rounds, and the rest of each route only the first."""
    forecast = plan.forecast
    paths = {route.robot: route.path for route in (forecast or plan).routes}
    return {
        "coverage": coverage_phrase(plan),
        "cost": _cost(plan),
        "routes": [
            {
                "robot": route.robot,
                "path": flat(paths.get(route.robot, ())),
                "sites": [stop.site for stop in route.stops],
                "seconds": route.time,
                "energy": route.energy,
            }
            for route in plan.routes
        ],
        "unassigned": [asdict(task) for task in plan.unassigned],
        "overdue": [
            {"site": task.site, "measurement": task.measurement, "seconds": task.overdue}
            for task in (forecast.overdue if forecast else ())
        ],
        "warnings": plan.warnings,
    }


def _cost(plan: Plan) -> str:
    if plan.forecast:
        return f"The patrol takes {figure(plan.forecast.energy_per_hour)} energy an hour"
    # So short a search has no bound that is worth telling.
    return cost_phrase(plan) if plan.optimal else cost_phrase(plan).partition(" (")[0]
