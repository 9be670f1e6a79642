"""The live stream: whole at first, then the changes, and no client waits for another."""

import asyncio
import json
import time
from dataclasses import replace

import pytest
from tornado.httpclient import HTTPClientError
from tornado.websocket import websocket_connect

from mrta_ros.console import limits
from mrta_ros.console.state import PART_NAMES, FleetState, Sent
from mrta_ros.model.record import TaskRecord
from support.console import VIEWER, check_schema, request, stalled_client
from support.fleet_double import RUNNING

GIVEN_UP = TaskRecord("s2", "gas", "not_done", reason="no robot can reach it")


def connect(port, token=VIEWER):
    """As a browser does."""
    offers = ["mrta", f"bearer.{token.encode().hex()}"]
    return websocket_connect(f"ws://127.0.0.1:{port}/api/v1/stream", subprotocols=offers)


async def next_with(stream, part):
    while part not in (message := json.loads(await stream.read_message())):
        pass
    check_schema(message, "State")
    return message


def open_streams(port):
    lines = request(port, "GET", "/metrics").body.decode().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith("mrta_console_streams"))


def test_it_sends_all_then_changes_and_all_again_after_a_reconnection(port, fleet):
    async def watch():
        stream = await connect(port)
        assert stream.selected_subprotocol == "mrta"
        assert set(await next_with(stream, "link")) == set(PART_NAMES)

        fleet.change(record=[RUNNING.record[0], GIVEN_UP])
        change = await next_with(stream, "task_changes")
        assert list(change) == ["task_changes"]
        assert [task["reason"] for task in change["task_changes"]] == [GIVEN_UP.reason]
        assert await stream.read_message() == "{}"

        fleet.change(silence=6.0)
        assert (await next_with(stream, "link"))["link"]["allocator"] == "lost"
        stream.close()
        again = await connect(port)
        assert await next_with(again, "link") == request(port, "GET", "/api/v1/state").json
        again.close()

    asyncio.run(watch())


def test_a_client_that_missed_changes_gets_their_sum(fleet):
    state, quick, slow = FleetState(fleet), Sent(), Sent()
    state.news(slow)
    first = replace(RUNNING.record[0], state="overdue")
    for record in ([first, RUNNING.record[1]], [first, GIVEN_UP]):
        fleet.change(record=record)
        state.news(quick)
    assert [t["state"] for t in json.loads(state.news(slow))["task_changes"]] == [
        "overdue",
        "not_done",
    ]
    fleet.change(record=[GIVEN_UP])
    assert [task["site"] for task in json.loads(state.news(slow))["tasks"]] == ["s2"]


def test_a_wrong_token_and_one_stream_too_many_are_refused(port, monkeypatch):
    monkeypatch.setattr(limits, "STREAMS_PER_USER", 1)

    async def watch():
        stream = await connect(port)
        await stream.read_message()
        for token, status in (("wrong", "401"), (VIEWER, "429")):
            with pytest.raises(HTTPClientError, match=status):
                await connect(port, token)
        stream.close()
        while open_streams(port):
            await asyncio.sleep(0.05)

    asyncio.run(watch())


def test_a_client_that_stays_stalled_is_dropped(port, fleet, monkeypatch):
    monkeypatch.setattr(limits, "STALL_SECONDS", 0.01)
    fleet.change(status=replace(RUNNING.status, detail="a" * 16_000_000))
    with stalled_client(port) as stalled:
        assert stalled.recv(12) == b"HTTP/1.1 101"
        while open_streams(port):
            time.sleep(0.05)


def test_a_stalled_client_holds_up_nobody_and_skips_to_the_latest(port, fleet, monkeypatch):
    monkeypatch.setattr(limits, "STALL_SECONDS", 3600.0)
    stalled = stalled_client(port)

    async def watch():
        stream = await connect(port)
        await stream.read_message()
        # Far more than the kernel buffers.
        for letter in "abcdefgh":
            fleet.change(status=replace(RUNNING.status, detail=letter * 2_000_000))
            assert (await next_with(stream, "status"))["status"]["detail"][0] == letter
        assert open_streams(port) == 2
        stream.close()

    with stalled:
        asyncio.run(watch())
        received = b""
        while b"hhhh" not in received[-70_000:]:
            received += stalled.recv(65536)
    assert b"gggg" not in received
