"""What the robot's outbox and the base station's store both need of a disk."""

from __future__ import annotations

import os
import re
import shutil
from pathlib import Path
from typing import Final, NamedTuple

MEGABYTE: Final = 1_000_000
BLOCK_BYTES: Final = 1 << 20

_KEPT_FREE: Final = 200 * MEGABYTE
"""For the journal and the executor's state, which matter more than any picture."""

_SHA256: Final = re.compile("[0-9a-f]{64}")


class Refused(Exception):
    """A file cannot be kept. The text says why, and what to do."""


class Limits(NamedTuple):
    """In bytes: for one file, and for all of them."""

    file: int
    total: int

    def check_size(self, size: int) -> None:
        if size > self.file:
            raise Refused(
                f"it has {megabytes(size)}, and max_attachment_size allows {megabytes(self.file)}"
            )

    def check_room(self, folder: Path, used: int, needed: int) -> None:
        if used + needed > self.total:
            limit = megabytes(self.total)
            raise Refused(f"{folder} is full, as attachment_disk_limit allows it {limit}")
        if shutil.disk_usage(folder).free - needed < _KEPT_FREE:
            raise Refused(f"the disk of {folder} would have less than {megabytes(_KEPT_FREE)} free")


def megabytes(size: int) -> str:
    return f"{size / MEGABYTE:.10g} MB"


def is_sha256(text: str) -> bool:
    return bool(_SHA256.fullmatch(text))


def ros_home() -> Path:
    return Path(os.environ.get("ROS_HOME") or "~/.ros").expanduser()


def make_folder(folder: Path) -> None:
    """A file is only as safe from a power cut as the folders that lead to it."""
    if not folder.is_dir():
        make_folder(folder.parent)
        folder.mkdir(exist_ok=True)
        sync(folder.parent)


def commit(draft: Path, path: Path) -> None:
    """Give a complete file its name. Once this returns, it survives a power cut."""
    make_folder(path.parent)
    sync(draft)
    draft.replace(path)
    sync(path.parent)


def sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
