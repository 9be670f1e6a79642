"""Keeps an executor's state in the file that its `state_file` parameter names."""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path

from mrta_ros.fleet.robot.executor import Executor
from mrta_ros.fleet.robot.state_file import SavedState, read_state, write_state
from mrta_ros.model.errors import InputError
from mrta_ros.nodes.running import FleetNode


class StateKeeper:
    """Trouble with the file never ends the node."""

    def __init__(self, node: FleetNode, executor: Executor, path: Path) -> None:
        self._log, self._executor, self._path = node.get_logger(), executor, path
        self._saved, self._failing = SavedState(), False
        try:
            self._saved = state = read_state(path)
        except InputError as error:
            # It may have said that somebody is working on the robot.
            state, aside = SavedState("out"), path.with_name(f"{path.name}.damaged")
            self._log.error(f"{error}. It is out of service until then, and the file is {aside}")
            with suppress(OSError):
                path.replace(aside)
        if state.service:
            executor.set_out_of_service(state.service == "out")
        for mission_id, result in state.results:
            executor.outbox.add(mission_id, result)

    def save(self) -> None:
        state = SavedState(self._executor.service, tuple(self._executor.outbox.unstored))
        if state == self._saved:
            return
        try:
            write_state(self._path, state)
        except OSError as error:
            if not self._failing:
                self._log.error(
                    f"cannot write {self._path} ({error.strerror}), so a restart may lose "
                    "readings; free some space, or give state_file another path"
                )
            self._failing = True
        else:
            self._saved, self._failing = state, False
