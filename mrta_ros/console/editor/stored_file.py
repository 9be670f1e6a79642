"""The mission's file on disk, which somebody else may be editing too."""

from __future__ import annotations

import codecs
import fcntl
import hashlib
import os
import secrets
import shutil
from contextlib import suppress
from pathlib import Path

from mrta_ros.formats.decoding import MAX_FILE_BYTES, read_bytes, read_text


class Conflict(Exception):
    """The file has changed since the text that was to be saved was read from it."""


class StoredFile:
    """A revision stands for the file's content, and is empty while there is no file."""

    def __init__(self, path: Path) -> None:
        self.path = path

    def revision(self) -> str:
        return _revision_of(self._content())

    def read(self) -> tuple[str, str]:
        """The text and its revision."""
        # In this order, a change between the two reads makes a conflict, and is not lost.
        revision = self.revision()
        return read_text(self.path) if revision else "", revision

    def write(self, text: str, revision: str) -> str:
        """Replace this revision, wholly or not at all, and return the new one."""
        target = self.path.resolve()  # A link stays a link.
        temporary = target.with_name(f".{target.name[:100]}.{secrets.token_hex(4)}.tmp")
        folder = os.open(target.parent, os.O_RDONLY)
        try:
            with suppress(OSError):  # Not every file system has locks.
                fcntl.flock(folder, fcntl.LOCK_EX)  # Against another `mrta edit`.
            content = _encoded_like(self._content() or b"", text)
            with temporary.open("xb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                _take_permissions(temporary, target)
            if self.revision() != revision:
                raise Conflict(f"{self.path.name} was changed by somebody else, and is left so")
            temporary.replace(target)
            with suppress(OSError):
                os.fsync(folder)
        finally:
            temporary.unlink(missing_ok=True)
            os.close(folder)
        return _revision_of(content)

    def _content(self) -> bytes | None:
        return read_bytes(self.path, MAX_FILE_BYTES) if self.path.exists() else None


def _take_permissions(new: Path, old: Path) -> None:
    old.open("r+b").close()  # Renaming alone would replace a file that is read-only.
    with suppress(OSError):
        os.chown(new, -1, old.stat().st_gid)
        os.chown(new, old.stat().st_uid, -1)
    shutil.copymode(old, new)


def _revision_of(content: bytes | None) -> str:
    return "" if content is None else hashlib.sha256(content).hexdigest()


def _encoded_like(old: bytes, text: str) -> bytes:
    """As UTF-8, with the line ends and the byte-order mark that the file had."""
    if b"\r\n" in old.replace(b"\0", b""):
        text = text.replace("\n", "\r\n")
    return text.encode("utf-8-sig" if old.startswith(codecs.BOM_UTF8) else "utf-8")
