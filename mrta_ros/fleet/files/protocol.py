"""The FilePiece and FileRequest messages.

A robot offers a file with a piece that has no data. The base station answers every piece, and
sends nothing else: it asks for the first byte that it lacks, or says that the file is stored, or
refuses it. A robot that gets no answer offers again. So each end needs to remember only what is on
its disk, and a message that is lost, late or repeated harms nothing.
"""

from __future__ import annotations

from typing import Final, NamedTuple

LARGEST_PIECE: Final = 128_000
"""Bytes. A larger burst would overflow the receive buffer that Linux gives a UDP socket."""


class Piece(NamedTuple):
    sha256: str
    size: int
    offset: int = 0
    data: bytes = b""


class Request(NamedTuple):
    """`refusal` says why the file cannot be stored now."""

    sha256: str
    offset: int = 0
    length: int = 0
    stored: bool = False
    refusal: str = ""
