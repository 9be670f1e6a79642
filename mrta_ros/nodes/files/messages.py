"""The topics of the transfer, and its messages."""

from __future__ import annotations

import json
from array import array
from typing import Final

from rclpy.qos import QoSProfile

from mrta_ros import msg
from mrta_ros.fleet.files.protocol import Piece, Request
from mrta_ros.nodes.convert.common import json_object

PIECES: Final = "file_pieces"
REQUESTS: Final = "file_requests"
"""Both are in each robot's namespace."""

ONLY_THE_LATEST: Final = QoSProfile(depth=1)
"""A lost message is made up for, so the middleware need not hold old ones for a dead link."""


def piece_to_msg(piece: Piece, simulated: bool) -> msg.FilePiece:
    return msg.FilePiece(
        sha256=piece.sha256,
        size=piece.size,
        offset=piece.offset,
        data=array("B", piece.data),  # rclpy would check any other type byte by byte.
        extension=json.dumps({"simulated": True}) if simulated else "",
    )


def piece_from_msg(message: msg.FilePiece) -> tuple[Piece, bool]:
    """With whether its robot is part of a simulation. Raises `InputError`."""
    piece = Piece(message.sha256, message.size, message.offset, bytes(message.data))
    return piece, bool(json_object(message.extension).get("simulated"))


def request_to_msg(request: Request) -> msg.FileRequest:
    if request.stored:
        return msg.FileRequest(stored=[request.sha256])
    return msg.FileRequest(
        sha256=request.sha256,
        offset=request.offset,
        length=request.length,
        extension=json.dumps({"refusal": request.refusal}) if request.refusal else "",
    )


def requests_from_msg(message: msg.FileRequest) -> list[Request]:
    """Raises `InputError`."""
    refusal = str(json_object(message.extension).get("refusal", ""))
    requests = [Request(sha256, stored=True) for sha256 in message.stored]
    if message.sha256:
        requests.append(Request(message.sha256, message.offset, message.length, refusal=refusal))
    return requests
