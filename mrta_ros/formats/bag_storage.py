"""The messages in a bag's files. What is whole of a bag that was cut short is read too."""

from __future__ import annotations

import io
import re
import shutil
import sqlite3
import struct
import sys
import tempfile
from collections.abc import Callable, Collection, Iterator
from contextlib import closing, suppress
from importlib import import_module
from pathlib import Path
from typing import BinaryIO, NamedTuple

from rosbags.rosbag2 import Reader

from mrta_ros.model.errors import Fault, InputError

_MCAP_MAGIC = b"\x89MCAP0\r\n"
_SCHEMA, _CHANNEL, _MESSAGE, _CHUNK = 3, 4, 5, 6


class Channel(NamedTuple):
    topic: str
    type: str
    definition: str


class Stored(NamedTuple):
    channel: Channel
    time: int
    data: bytes


def read_storage(path: Path, types: Collection[str], warn: Callable[[str], None]) -> list[Stored]:
    """The messages of those types in a bag's folder or in one of its files, oldest first."""
    files = sorted(path.iterdir(), key=_in_order) if path.is_dir() else [path]
    files = [file for file in files if file.suffix in _SALVAGERS and file.is_file()]
    # A damaged file makes the libraries raise errors of many kinds.
    with suppress(Exception):
        return _read_whole(path, types)
    if not files:
        problem = "is not a bag that can be read" if path.exists() else "does not exist"
        remedy = "give a rosbag2 folder, or its .mcap or .db3 file"
        raise InputError(Fault("", problem, remedy, file=str(path)))
    found: list[Stored] = []
    for file in files:
        with suppress(Exception):
            for stored in _SALVAGERS[file.suffix](file):
                if stored.channel.type in types:
                    found.append(stored)
    if not found:
        raise InputError(Fault("", "is damaged, and has no whole message left", file=str(path)))
    found.sort(key=lambda stored: stored.time)
    seconds = (found[-1].time - found[0].time) / 1e9
    warn(f"{path} was cut short or is damaged; {seconds:.1f} s of it can be read")
    return found


def _read_whole(path: Path, types: Collection[str]) -> list[Stored]:
    with Reader(path) as reader:
        wanted = [c for c in reader.connections if c.msgtype in types]
        channels = {c.id: Channel(c.topic, c.msgtype, c.msgdef.data) for c in wanted}
        messages = reader.messages(wanted) if wanted else ()
        return [Stored(channels[c.id], time, bytes(data)) for c, time, data in messages]


def _in_order(file: Path) -> list[str]:
    return [part.zfill(20) for part in re.split(r"(\d+)", file.name)]


def _salvage_mcap(file: Path) -> Iterator[Stored]:
    """From the front and into a chunk that is cut off: the libraries need the index at the end."""
    schemas: dict[int, tuple[str, str]] = {0: ("", "")}
    channels: dict[int, Channel] = {}
    with file.open("rb") as stream:
        if stream.read(len(_MCAP_MAGIC)) != _MCAP_MAGIC:
            return
        for opcode, record in _records(stream, file.stat().st_size):
            if opcode == _SCHEMA:
                key, name, _ = _number(record, "H"), _text(record), _text(record)
                schemas[key] = name, _text(record)
            elif opcode == _CHANNEL:
                key, schema = _number(record, "H"), _number(record, "H")
                channels[key] = Channel(_text(record), *schemas[schema])
            elif opcode == _MESSAGE:
                key, _, time, _ = struct.unpack("<HIQQ", record.read(22))
                yield Stored(channels[key], time, record.read())


def _records(stream: BinaryIO, most: int) -> Iterator[tuple[int, BinaryIO]]:
    while len(head := stream.read(9)) == 9:
        opcode, size = struct.unpack("<BQ", head)
        body = stream.read(min(size, most))
        if opcode == _CHUNK:
            chunk = io.BytesIO(body[28:])  # After its times, its size and its checksum.
            compression, _, inside = _text(chunk), _number(chunk, "Q"), chunk.read()
            inside = _decompressed(compression, inside)
            yield from _records(io.BytesIO(inside), len(inside))
        elif len(body) == size:
            yield opcode, io.BytesIO(body)


def _decompressed(compression: str, data: bytes) -> bytes:
    """As far as it goes, with the libraries that rosbags brings."""
    if compression == "lz4":
        return bytes(import_module("lz4.frame").LZ4FrameDecompressor().decompress(data))
    if compression == "zstd":
        package = "compression" if sys.version_info >= (3, 14) else "backports"
        return bytes(import_module(f"{package}.zstd").ZstdDecompressor().decompress(data))
    return data


def _number(record: BinaryIO, code: str) -> int:
    return int(struct.unpack(f"<{code}", record.read(struct.calcsize(code)))[0])


def _text(record: BinaryIO) -> str:
    return record.read(_number(record, "I")).decode()


def _salvage_sqlite(file: Path) -> Iterator[Stored]:
    """From a copy, because SQLite would write an unfinished log back into the bag."""
    with tempfile.TemporaryDirectory() as folder:
        for part in (file, Path(f"{file}-wal")):
            if part.exists():
                shutil.copyfile(part, Path(folder, part.name))
        copy = Path(folder, file.name)
        with copy.open("r+b") as stream:  # SQLite would fill half a page up with zeros.
            page = int.from_bytes(stream.read(18)[16:], "big")
            stream.truncate(copy.stat().st_size // page * page)
        with closing(sqlite3.connect(copy)) as database:
            database.execute("PRAGMA writable_schema = ON")  # Lets it open a shortened file.
            definitions = {}
            with suppress(sqlite3.DatabaseError):
                query = "SELECT topic_type, encoded_message_definition FROM message_definitions"
                definitions = dict(database.execute(query))
            channels = {
                key: Channel(name, kind, definitions.get(kind, ""))
                for key, name, kind in database.execute("SELECT id, name, type FROM topics")
            }
            for key, time, data in database.execute(
                "SELECT topic_id, timestamp, data FROM messages"
            ):
                yield Stored(channels[key], time, data)


_SALVAGERS = {".mcap": _salvage_mcap, ".db3": _salvage_sqlite}
