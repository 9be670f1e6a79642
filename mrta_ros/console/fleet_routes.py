"""The routes for watching and commanding a fleet."""

from __future__ import annotations

import asyncio
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Final

from tornado.iostream import StreamClosedError

from mrta_ros.console import limits
from mrta_ros.console.fleet import Answer, Fleet, NoAllocator
from mrta_ros.console.handlers import API, ApiHandler, Refusal, Route, checked
from mrta_ros.console.metrics import metrics_text
from mrta_ros.console.shapes import reading_json
from mrta_ros.console.state import PART_NAMES, FleetState, link_of
from mrta_ros.console.stream import StreamHandler
from mrta_ros.fleet.files.store import find_file
from mrta_ros.model import fields
from mrta_ros.model.errors import Fault, InputError
from mrta_ros.model.record import result_from_dict

_ANSWER_SECONDS: Final = 10.0
_BLOCK_BYTES: Final = 256 * 1024
# Each command, and what its target is.
_COMMANDS: Final = {
    **dict.fromkeys(("pause", "resume", "abort"), ""),
    **dict.fromkeys(("take_out", "put_in", "gone"), "a robot's name"),
    "acknowledge": "an alarm's id",
}


def fleet_routes(fleet: Fleet, attachments: Path | None = None) -> list[Route]:
    """`attachments` is the allocator's folder of files, if it has another path on this machine."""
    shared = {"state": FleetState(fleet)}
    return [
        Route(f"{API}/mission", MissionHandler, shared),
        Route(f"{API}/state", StateHandler, shared),
        Route(f"{API}/stream", StreamHandler, shared),
        Route(f"{API}/readings", ReadingsHandler, shared),
        Route(f"{API}/files/{{sha256}}", FileHandler, {**shared, "folder": attachments}),
        Route(f"{API}/events", EventsHandler, shared),
        Route(f"{API}/commands", CommandHandler, shared),
        Route(f"{API}/sites", SiteHandler, shared),
        Route("/metrics", MetricsHandler, shared),
    ]


class FleetHandler(ApiHandler):
    def initialize(self, state: FleetState) -> None:
        self.state = state

    async def ask(self, command: str, target: str = "", **arguments: Any) -> Answer:
        if not target.isprintable():  # A ROS string cannot hold all that JSON can.
            raise InputError(Fault("", f"{fields.shown(target)} is no name", "use printable text"))
        fleet = self.state.fleet
        # DDS would deliver it whenever the link came back, perhaps long after it was meant.
        if link_of(fleet.view()) != "connected":
            raise Refusal(503, "the allocator is not heard, so nothing was sent")
        try:
            asked = asyncio.wrap_future(fleet.ask(command, target, self.user.name, arguments))
            answer = await asyncio.wait_for(asked, _ANSWER_SECONDS)
        except NoAllocator as error:
            raise Refusal(503, f"{error}, so nothing was sent") from None
        except asyncio.TimeoutError:
            problem = f"the allocator did not answer within {_ANSWER_SECONDS:g} s"
            raise Refusal(504, f"{problem}; see whether it took effect") from None
        if not answer.success:
            raise Refusal(409, answer.message)
        return answer

    def limit(self) -> int:
        given = self.get_query_argument("limit", str(limits.USUAL_ROWS))
        if not (given.isdecimal() and len(given) < 9 and 1 <= int(given) <= limits.MOST_ROWS):
            remedy = f"give a whole number from 1 to {limits.MOST_ROWS}"
            raise InputError(Fault("limit", f"is {fields.shown(given)}", remedy))
        return int(given)


class MissionHandler(FleetHandler):
    def get(self) -> None:
        self.reply(self.state.whole(["mission"]))


class StateHandler(FleetHandler):
    def get(self) -> None:
        given = self.get_query_argument("parts", "")
        names = given.split(",") if given else PART_NAMES
        if unknown := [name for name in names if name not in PART_NAMES]:
            remedy = f"choose from {', '.join(PART_NAMES)}"
            raise InputError(Fault("parts", f"has {fields.shown(unknown[0])}", remedy))
        self.reply(self.state.whole(dict.fromkeys(names)))


class MetricsHandler(FleetHandler):
    def get(self) -> None:
        state = self.state
        self.set_header("Content-Type", "text/plain; version=0.0.4; charset=utf-8")
        self.finish(metrics_text(state.fleet.view(), len(state.streams), self.shared.responses))


class ReadingsHandler(FleetHandler):
    rate = limits.QUESTIONS

    async def get(self) -> None:
        site = checked(fields.name, self.get_query_argument("site", None, strip=False), "site")
        answer = await self.ask("readings", site, limit=self.limit())
        results = map(result_from_dict, answer.data["readings"])
        self.reply({"readings": [reading_json(result) for result in results]})


class EventsHandler(FleetHandler):
    rate = limits.QUESTIONS

    async def get(self) -> None:
        events = (await self.ask("events", limit=self.limit())).data["events"]
        # Whoever gave a command over ROS chose its arguments, which may hold a NaN.
        self.reply({"events": json.loads(json.dumps(events), parse_constant=str)})


class FileHandler(FleetHandler):
    def initialize(self, state: FleetState, folder: Path | None = None) -> None:
        self.state, self._folder = state, folder

    async def get(self, sha256: str) -> None:
        folder = self._folder or Path((await self.ask("attachment_folder")).data["folder"])
        if (stored := find_file(folder, sha256)) is None:
            raise Refusal(404, "there is no such file; it may still be on its way from the robot")
        self.set_header("Content-Type", stored.media_type)
        self.set_header("Content-Disposition", f"attachment; filename={stored.path.name}")
        self.set_header("Content-Length", stored.path.stat().st_size)
        try:
            with stored.path.open("rb") as file:
                while block := file.read(_BLOCK_BYTES):
                    self.write(block)
                    await asyncio.wait_for(self.flush(), limits.STALL_SECONDS)
        except (StreamClosedError, asyncio.TimeoutError):
            self.detach().close()


class CommandHandler(FleetHandler):
    rate = limits.COMMANDS

    async def post(self) -> None:
        body = self.fields({"command": fields.choice(*_COMMANDS)}, {"target": fields.text})
        command, target = body["command"], body.get("target", "")
        if target and not _COMMANDS[command]:
            raise InputError(Fault("target", f"{command} is for the whole fleet", "leave it out"))
        if not target and _COMMANDS[command]:
            raise InputError(Fault("target", "is missing", f"give {_COMMANDS[command]}"))
        self.reply({"message": (await self.ask(command, target)).message})


class SiteHandler(FleetHandler):
    rate = limits.COMMANDS

    async def post(self) -> None:
        optional: Mapping[str, fields.Reader[Any]] = {
            "name": fields.name,
            "measurements": fields.list_of(fields.name),
            "dwell": fields.number,
        }
        body = self.fields({"position": fields.list_of(fields.number, 3)}, optional)
        answer = await self.ask("add_site", body.pop("name", ""), **body)
        self.reply({"message": answer.message, "site": answer.data["site"]})
