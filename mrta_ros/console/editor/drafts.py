"""Reads the texts that a page sends, which may name no files but the mission's own."""

from __future__ import annotations

import os
import secrets
import threading
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from mrta_ros.console.editor.stored_file import StoredFile
from mrta_ros.formats.mission_file import MissionFile, mission_file_of
from mrta_ros.formats.sites.includes import Admit
from mrta_ros.formats.text_files import Document, parse_document
from mrta_ros.model.errors import Fault, InputError
from mrta_ros.model.grid import MapLayers
from mrta_ros.model.mission import FROM_TOPIC
from mrta_ros.planning.inputs import map_sources, readable_layers
from mrta_ros.views.map_drawing.scene import map_images


@dataclass(frozen=True)
class Maps:
    """`version` lets a page say which `images` it has."""

    layers: MapLayers
    images: list[dict[str, Any]]
    faults: list[Fault]
    warnings: list[str]
    on_topics: list[str]
    version: str = field(default_factory=lambda: secrets.token_hex(8))


@dataclass(frozen=True)
class Draft:
    file: MissionFile
    maps: Maps
    warnings: list[str]


class Drafts:
    """The mission's own files are those that its file has named on disk, or that `first_text` does.

    So it takes the right to write that file, and not just a token, to have another one read.
    """

    def __init__(self, stored: StoredFile, first_text: str) -> None:
        self._stored, self._first_text = stored, first_text
        self._own_files: set[Path] = set()
        self._maps: tuple[object, Maps] | None = None
        self._lock = threading.Lock()
        self.stored()

    def stored(self) -> tuple[str, str]:
        """The text on disk, or the first text while there is no file, and its revision."""
        text, revision = self._stored.read()
        text = text if revision else self._first_text
        with suppress(InputError):  # The page learns of that when it has the text read.
            self._file(self.parse(text), lambda _, path: self._own_files.add(path), [])
        return text, revision

    def forget_maps(self) -> None:
        with self._lock:
            self._maps = None

    def parse(self, text: str) -> Document:
        path = self._stored.path
        document = parse_document(path, text)
        if not isinstance(document.data, dict):
            remedy = "give 'key: value' lines with the keys depot, robots and sites"
            raise InputError(Fault("", "is not a mission", remedy, str(path)))
        return document

    def read(self, document: Document) -> Draft:
        """Raises InputError only if it is no mission, or names a file that is not its own."""
        warnings: list[str] = []
        file = self._file(document, self._admit, warnings)
        maps = self._maps_of(file)
        return Draft(file, maps, [*warnings, *maps.warnings])

    def _file(self, document: Document, admit: Admit, warnings: list[str]) -> MissionFile:
        file = mission_file_of(document, warnings.append, admit)
        for key, source in map_sources(file.mission).items():
            if isinstance(source, Path):
                admit(key, source)
        return file

    def _admit(self, key: str, path: Path) -> None:
        if path not in self._own_files:
            self.stored()  # It may have been added since the page was opened.
        if path not in self._own_files:
            problem = f"names {os.path.basename(path)!r}, which the saved mission does not"
            remedy = "the page cannot open other files, so add this one with a text editor"
            raise InputError(Fault(key, problem, remedy))

    def _maps_of(self, file: MissionFile) -> Maps:
        """The same layers each time, so that the planner keeps its travel costs."""
        sources = map_sources(file.mission)
        wanted = (sources, file.mission.occupied_threshold)
        with self._lock:
            if self._maps is None or self._maps[0] != wanted or self._maps[1].faults:
                on_topics = [key for key, source in sources.items() if source == FROM_TOPIC]
                warnings: list[str] = []
                layers, faults = readable_layers(file, on_topics, warnings.append)
                self._maps = wanted, Maps(layers, map_images(layers), faults, warnings, on_topics)
            return self._maps[1]
