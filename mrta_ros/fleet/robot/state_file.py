"""What an executor must not forget when it restarts: `set_fault`, and results not yet stored."""

from __future__ import annotations

import json
import os
from dataclasses import asdict
from pathlib import Path
from typing import Any, Final, NamedTuple, get_args

from mrta_ros.fleet.protocol import MissionResult, Service
from mrta_ros.model.errors import Fault, InputError
from mrta_ros.model.mission import Point
from mrta_ros.model.record import Attachment, Reading, TaskResult

STATE_FORMAT: Final = 1


class SavedState(NamedTuple):
    service: Service = ""
    results: tuple[MissionResult, ...] = ()


def read_state(path: Path) -> SavedState:
    """A file that does not exist is an empty state. Raises `InputError` for a damaged one."""
    try:
        data = json.loads(path.read_bytes())
        if data["format"] != STATE_FORMAT or data["service"] not in get_args(Service):
            raise ValueError(f"it is not of format {STATE_FORMAT}")
        return SavedState(data["service"], tuple(map(_result, data["results"])))
    except (FileNotFoundError, NotADirectoryError):
        return SavedState()
    except (OSError, ValueError, TypeError, LookupError) as error:
        problem = f"the executor's state cannot be read ({error})"
        remedy = "check that the robot may drive, and call set_fault with false"
        raise InputError(Fault("", problem, remedy, file=str(path))) from None


def write_state(path: Path, state: SavedState) -> None:
    """A power cut leaves the old state or the new one. Raises `OSError`."""
    results = [{"mission": mission_id, **asdict(result)} for mission_id, result in state.results]
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f"{path.name}.new")
    with draft.open("w", encoding="utf-8") as file:
        json.dump({"format": STATE_FORMAT, "service": state.service, "results": results}, file)
        file.flush()
        os.fsync(file.fileno())
    draft.replace(path)


def _result(data: dict[str, Any]) -> MissionResult:
    mission_id, reading = data.pop("mission"), data["reading"]
    files = tuple(Attachment(**each) for each in reading.get("attachments", ()))
    data["reading"] = Reading(
        **{**reading, "values": tuple(reading["values"]), "attachments": files}
    )
    data["position"] = Point(*data["position"])
    return MissionResult(mission_id, TaskResult(**data))
