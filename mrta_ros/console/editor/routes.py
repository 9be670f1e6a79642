"""The editor's part of the HTTP API. The page holds the unsaved text, so a restart loses none."""

from __future__ import annotations

import asyncio
import re
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, Final

from mrta_ros.console import limits
from mrta_ros.console.editor.description import described_draft
from mrta_ros.console.editor.drafts import Draft, Drafts
from mrta_ros.console.editor.edits import edited
from mrta_ros.console.editor.previews import Previews
from mrta_ros.console.editor.stored_file import Conflict, StoredFile
from mrta_ros.console.handlers import API, ApiHandler, Refusal, Route
from mrta_ros.formats.mission_file import mission_to_dict
from mrta_ros.formats.text_files import Document
from mrta_ros.model.errors import Cancelled, Fault, InputError
from mrta_ros.views.starter_mission import empty_mission

_MOST_EDITS: Final = 100
_NOT_TEXT: Final = re.compile(r"[^\t\n\r -~\xa0-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


def editor_routes(path: Path, first_text: str | None = None) -> list[Route]:
    """`first_text` is what the page starts from while there is no file at `path`."""
    stored = StoredFile(path)
    drafts = Drafts(stored, first_text or empty_mission(as_json=path.suffix.lower() == ".json"))
    parts = {"stored": stored, "drafts": drafts, "previews": Previews()}
    handlers = {
        "mission": _Mission,
        "draft": _Draft,
        "draft/revision": _Revision,
        "draft/edits": _Edits,
        "draft/plan": _Plan,
        "draft/save": _Save,
    }
    return [Route(f"{API}/{name}", handler, parts) for name, handler in handlers.items()]


class _EditorHandler(ApiHandler):
    max_body_bytes = limits.DOCUMENT_BYTES

    def initialize(self, stored: StoredFile, drafts: Drafts, previews: Previews) -> None:
        self.stored, self.drafts, self.previews = stored, drafts, previews

    async def reply_with(self, work: Callable[[], dict[str, Any]]) -> None:
        """The work is done on another thread, as it reads files and may take a while."""
        self.reply(await asyncio.to_thread(work))

    def document_in(self, body: dict[str, Any]) -> Document:
        text = _given(body, "text", str, "the mission's text")
        # A file with such a character could be saved, but not opened again.
        if _NOT_TEXT.search(text):
            raise InputError(Fault("text", "has a control character", "remove it"))
        return self.drafts.parse(text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff"))

    def draft_in(self, body: dict[str, Any]) -> Draft:
        return self.drafts.read(self.document_in(body))


def _given(body: dict[str, Any], key: str, kind: type, meaning: str) -> Any:
    if not isinstance(body.get(key), kind):
        raise InputError(Fault(key, "is missing or of the wrong type", f"give {meaning}"))
    return body[key]


class _Mission(_EditorHandler):
    async def get(self) -> None:
        await self.reply_with(self._saved)

    def _saved(self) -> dict[str, Any]:
        with suppress(InputError):
            text, revision = self.drafts.stored()
            file = self.draft_in({"text": text}).file
            if revision and not file.faults:
                return {"mission": mission_to_dict(file.mission)}
        return {"mission": None}


class _Draft(_EditorHandler):
    async def get(self) -> None:
        await self.reply_with(self._opened)

    def _opened(self) -> dict[str, Any]:
        self.drafts.forget_maps()  # So that a reload shows a map that was drawn anew.
        text, revision = self.drafts.stored()
        return {"name": self.stored.path.name, "text": text, "revision": revision}


class _Revision(_EditorHandler):
    async def get(self) -> None:
        await self.reply_with(lambda: {"revision": self.stored.revision()})


class _Edits(_EditorHandler):
    async def post(self) -> None:
        await self.reply_with(self._edited)

    def _edited(self) -> dict[str, Any]:
        body = {"edits": [], **self.json_body()}
        edits = _given(body, "edits", list, "a list of edits")
        if len(edits) > _MOST_EDITS or not all(isinstance(edit, dict) for edit in edits):
            raise InputError(Fault("edits", "cannot be used", f"give up to {_MOST_EDITS} objects"))
        draft = self.drafts.read(edited(self.document_in(body), edits))
        return described_draft(draft, body.get("map"))


class _Plan(_EditorHandler):
    async def post(self) -> None:
        body, cancel = self.json_body(), self.previews.take_turn()
        try:
            await self.reply_with(lambda: self.previews.plan(self.draft_in(body), cancel))
        except Cancelled:
            raise Refusal(409, "a newer draft is being planned instead") from None


class _Save(_EditorHandler):
    async def post(self) -> None:
        await self.reply_with(self._saved)

    def _saved(self) -> dict[str, Any]:
        body = self.json_body()
        revision = _given(body, "revision", str, "the revision that the text was made from")
        text = self.draft_in(body).file.document.text
        try:
            return {"revision": self.stored.write(text, revision)}
        except Conflict as conflict:
            raise Refusal(409, str(conflict), changed=True) from None
        except OSError as error:
            problem = f"{self.stored.path.name} cannot be written: {error.strerror or error}"
            raise Refusal(409, problem) from None
