"""The page's own files. They hold nothing of a mission, and are all that needs no token."""

from __future__ import annotations

from pathlib import Path
from typing import Final

from mrta_ros.console.handlers import GuardedHandler, Route

_STATIC: Final = Path(__file__).with_name("static")
_MAP_DRAWING: Final = Path(__file__).parents[1] / "views" / "map_drawing"
_MEDIA_TYPES: Final = {
    ".css": "text/css; charset=utf-8",
    ".html": "text/html; charset=utf-8",
    ".js": "text/javascript; charset=utf-8",
    ".svg": "image/svg+xml",
}


class PageFileHandler(GuardedHandler):
    def initialize(self, file: Path) -> None:
        self._file = file

    def get(self) -> None:
        self.set_header("Content-Type", _MEDIA_TYPES[self._file.suffix])
        self.finish(self._file.read_bytes())


def page_routes() -> list[Route]:
    """Each file has a route of its own, so that no request ever names a path on disk."""
    files = {"/": _STATIC / "index.html"}
    for prefix, folder in (("", _STATIC), ("/map_drawing", _MAP_DRAWING)):
        for file in folder.rglob("*"):
            if file.suffix in _MEDIA_TYPES:
                files[f"{prefix}/{file.relative_to(folder).as_posix()}"] = file
    return [Route(path, PageFileHandler, {"file": file}) for path, file in files.items()]
