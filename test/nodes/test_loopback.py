import json
import os
import re
from pathlib import Path

from mrta_ros.nodes.loopback import keep_ros_on_loopback


def test_a_zenoh_session_is_kept_from_the_fleets_router(monkeypatch):
    fleet = {
        "ZENOH_SESSION_CONFIG_URI": "fleet.json5",
        "ZENOH_CONFIG_OVERRIDE": 'connect/endpoints=["tcp/localhost:7447"]',
        "ZENOH_ROUTER_CHECK_ATTEMPTS": "0",
    }
    monkeypatch.setattr(os, "environ", fleet)

    keep_ros_on_loopback()

    assert "ZENOH_CONFIG_OVERRIDE" not in fleet
    assert int(fleet["ZENOH_ROUTER_CHECK_ATTEMPTS"]) < 0
    session = json.loads(re.sub("//.*", "", Path(fleet["ZENOH_SESSION_CONFIG_URI"]).read_text()))
    assert session["connect"]["endpoints"] == []
    assert session["listen"]["endpoints"] == ["tcp/127.0.0.1:0"]
    assert session["scouting"]["multicast"]["interface"] == "127.0.0.1"
    assert not session["scouting"]["gossip"]["enabled"]
