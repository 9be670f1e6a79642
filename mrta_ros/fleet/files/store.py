"""The base station's files. Each is named by its SHA-256 and its type, and by nothing else."""

from __future__ import annotations

import hashlib
import math
import time
from contextlib import suppress
from pathlib import Path
from typing import Final, NamedTuple

from mrta_ros.fleet.files.disk import (
    BLOCK_BYTES,
    Limits,
    Refused,
    commit,
    is_sha256,
    make_folder,
    ros_home,
    sync,
)
from mrta_ros.fleet.files.protocol import LARGEST_PIECE, Piece, Request
from mrta_ros.formats.media_types import FILE_TYPES, HEAD_BYTES, file_type, stored_name
from mrta_ros.model.mission import DAY

_RECOUNT_SECONDS: Final = 10.0
_ABANDONED_SECONDS: Final = 7 * DAY


class StoredFile(NamedTuple):
    path: Path
    media_type: str


def store_folder(attachment_folder: str, journal: str) -> Path:
    """Where an allocator with these two parameters stores files."""
    if attachment_folder:
        return Path(attachment_folder).expanduser()
    return Path(f"{journal}.files").expanduser() if journal else ros_home() / "mrta" / "attachments"


def find_file(folder: Path, sha256: str) -> StoredFile | None:
    """None if it has not arrived whole, or if `sha256` is no hash at all."""
    for kind in FILE_TYPES if is_sha256(sha256) else ():
        if (path := folder / stored_name(sha256, kind.media_type)).is_file():
            return StoredFile(path, kind.media_type)
    return None


class FileStore:
    """Its methods wait for the disk. It makes its folder when the first file comes."""

    def __init__(self, folder: Path, limits: Limits) -> None:
        self._folder, self._incoming, self._limits = folder, folder / "incoming", limits
        self._used, self._counted_at = 0, -math.inf

    def receive(self, robot: str, piece: Piece, now: float) -> Request:
        """`robot` is its name in the mission."""
        try:
            return self._receive(robot, piece, now)
        except Refused as refusal:
            return Request(piece.sha256, refusal=str(refusal))
        except OSError as error:
            problem = f"{self._folder} cannot be written ({error.strerror})"
            return Request(piece.sha256, refusal=f"{problem}; check attachment_folder")

    def _receive(self, robot: str, piece: Piece, now: float) -> Request:
        sha256, size = piece.sha256, piece.size
        if not is_sha256(sha256) or not size or piece.offset + len(piece.data) > size:
            raise Refused("its hash, size or offset is malformed")
        stored = find_file(self._folder, sha256)
        if stored is not None and stored.path.stat().st_size == size:
            sync(stored.path.parent)  # We may have been killed just before we did that.
            return Request(sha256, stored=True)
        self._limits.check_size(size)
        make_folder(self._incoming)
        draft = self._incoming / f"{sha256}.{robot}"  # No robot can spoil another's.
        held = draft.stat().st_size if draft.exists() else 0
        if held < size:
            self._check_room(size - held, now)
        if piece.data and piece.offset == held:
            with draft.open("ab") as file:
                file.write(piece.data)
            held += len(piece.data)
            self._used += len(piece.data)
        if held < size:
            return Request(sha256, held, min(LARGEST_PIECE, size - held))
        self._finish(draft, held)
        return Request(sha256, stored=True)

    def _finish(self, draft: Path, size: int) -> None:
        with draft.open("rb") as file:
            digest = hashlib.sha256(head := file.read(HEAD_BYTES))
            while block := file.read(BLOCK_BYTES):
                digest.update(block)
        if digest.hexdigest() != draft.stem:
            draft.unlink()
            self._used -= size
            raise Refused("it arrived damaged; if that goes on, check the robot's disk")
        commit(draft, self._folder / stored_name(draft.stem, file_type(head).media_type))

    def _check_room(self, needed: int, now: float) -> None:
        # Counting takes long in a large store, and only matters if somebody has made room.
        is_full = self._used + needed > self._limits.total
        if self._counted_at == -math.inf or (is_full and now - self._counted_at > _RECOUNT_SECONDS):
            self._used, self._counted_at = self._count(), now
        self._limits.check_room(self._folder, self._used, needed)

    def _count(self) -> int:
        """A robot that comes back after its part was dropped sends the file from its start."""
        for draft in self._incoming.iterdir():
            if is_sha256(draft.stem) and time.time() - draft.stat().st_mtime > _ABANDONED_SECONDS:
                draft.unlink()
        used = 0
        for path in self._folder.glob("*/*"):
            with suppress(FileNotFoundError):
                used += path.stat().st_size if is_sha256(path.stem) else 0
        return used
