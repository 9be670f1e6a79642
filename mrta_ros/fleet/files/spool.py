"""A robot's files, from when a Measure server hands them over until the base station has them."""

from __future__ import annotations

import hashlib
import os
import stat
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Final

from mrta_ros.fleet.files.disk import (
    BLOCK_BYTES,
    Limits,
    Refused,
    commit,
    is_sha256,
    make_folder,
    ros_home,
)
from mrta_ros.formats.media_types import HEAD_BYTES, file_type
from mrta_ros.model.record import Attachment, Reading

ATTACH: Final = "attach:"
"""A line of a reading's `detail` that begins with this names a file."""

MOST_FILES_IN_A_READING: Final = 32

# A simulated robot must never deliver a real one's files to a simulated base station.
_OUTBOXES: Final = {False: "outbox", True: "simulated_outbox"}
_LONGEST_NAME: Final = 100


def spool_folder(attachment_folder: str, namespace: str) -> Path:
    """Where the nodes in a robot's namespace hand files over, given their parameter."""
    default = ros_home() / "mrta" / "robots" / namespace.strip("/")
    return Path(attachment_folder).expanduser() if attachment_folder else default


def named_files(reading: Reading) -> list[str]:
    lines = (line for line in reading.detail.split("\n") if line.startswith(ATTACH))
    return list(dict.fromkeys(line.removeprefix(ATTACH).strip() for line in lines))


class Spool:
    """Its methods wait for the disk. `sizes` has the files in the outbox, the oldest first."""

    def __init__(self, folder: Path, robot: str, limits: Limits, simulated: bool = False) -> None:
        self.folder, self._limits = folder, limits
        self.outbox = folder / _OUTBOXES[simulated] / robot  # Robots may share a computer.
        self.sizes: dict[str, int] = {}
        with suppress(OSError):  # Whatever is wrong with the folder shows with the first file.
            found = [(p.stat(), p.name) for p in self.outbox.iterdir() if is_sha256(p.name)]
            found.sort(key=lambda entry: entry[0].st_mtime_ns)
            self.sizes = {name: status.st_size for status, name in found}

    def attach(self, readings: Sequence[Reading]) -> list[Reading]:
        """Move the files that the readings name into the outbox."""
        taken: dict[Path, Attachment] = {}
        attached = [self._attach(reading, taken) for reading in readings]
        for path in taken:
            with suppress(OSError):  # Another user's file may be ours to read but not to delete.
                path.unlink()
        return attached

    def read(self, sha256: str, offset: int, length: int) -> bytes:
        with (self.outbox / sha256).open("rb") as file:
            file.seek(offset)
            return file.read(length)

    def release(self, sha256: str) -> None:
        del self.sizes[sha256]
        with suppress(OSError):  # If it stays, it is offered once more after a restart.
            (self.outbox / sha256).unlink()

    def _attach(self, reading: Reading, taken: dict[Path, Attachment]) -> Reading:
        if not (names := named_files(reading)):
            return reading
        attachments: list[Attachment] = []
        problems = []
        for name in names[:MOST_FILES_IN_A_READING]:
            try:
                if (path := self._allowed(name)) not in taken:
                    taken[path] = self._copy(path)
                attachments.append(taken[path])
            except (Refused, OSError, ValueError) as error:
                why = error.strerror if isinstance(error, OSError) else error
                problems.append(f"the file {name[:_LONGEST_NAME]!r} was not attached: {why}")
        if len(names) > MOST_FILES_IN_A_READING:
            problems.append(f"only {MOST_FILES_IN_A_READING} of {len(names)} files may be attached")
        remarks = [line for line in reading.detail.split("\n") if not line.startswith(ATTACH)]
        detail = "; ".join(filter(None, ["\n".join(remarks).strip(), *problems]))
        reading = replace(reading, detail=detail, attachments=tuple(attachments))
        # A value may have to raise an alarm, whatever became of its picture.
        is_spoilt = problems and reading.done and not reading.values
        return replace(reading, outcome="failed") if is_spoilt else reading

    def _allowed(self, name: str) -> Path:
        folder = Path(os.path.realpath(self.folder))
        path = Path(os.path.realpath(folder / name))
        if folder not in path.parents:
            raise Refused(f"it is not in the executor's attachment_folder, {self.folder}")
        if path.relative_to(folder).parts[0] in _OUTBOXES.values():
            raise Refused("it is in the executor's own outbox")
        status = path.stat()
        if not stat.S_ISREG(status.st_mode) or not status.st_size:
            raise Refused("it is empty, or is not a regular file")
        return path

    def _copy(self, path: Path) -> Attachment:
        """A copy, because the server may still have the file open, and write to it again."""
        size = path.stat().st_size
        self._limits.check_size(size)
        make_folder(self.outbox)
        self._limits.check_room(self.outbox, sum(self.sizes.values()), size)
        draft, digest = self.outbox / "draft", hashlib.sha256()
        try:
            with path.open("rb") as source, draft.open("wb") as copy:
                kind = file_type(source.peek(HEAD_BYTES)[:HEAD_BYTES])
                while copy.tell() <= size and (block := source.read(BLOCK_BYTES)):
                    digest.update(block)
                    copy.write(block)
                if copy.tell() != size:
                    raise Refused("it was still being written; close it before the result is sent")
            commit(draft, self.outbox / digest.hexdigest())
        finally:
            draft.unlink(missing_ok=True)
        self.sizes[digest.hexdigest()] = size
        name = "".join(c if c.isprintable() else "_" for c in path.name[-_LONGEST_NAME:])
        return Attachment(digest.hexdigest(), size, name, kind.media_type)
