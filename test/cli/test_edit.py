"""`mrta edit`, up to the point at which it would wait."""

import socket
from pathlib import Path

import pytest

from mrta_ros.cli.commands import edit
from mrta_ros.formats.mission_file import EXAMPLES
from support.console import OPERATOR, request

MAP = EXAMPLES / "maps" / "le_havre.yaml"


@pytest.mark.parametrize(
    ("arguments", "saved"),
    [
        (["new.yaml", "--map", MAP], "new.yaml"),
        (["new.json", "--map", MAP], "new.json"),
        (["le_havre"], "le_havre.yaml"),
    ],
)
def test_a_new_mission_is_written_only_when_it_is_saved(mrta, monkeypatch, arguments, saved):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]

    def use():
        assert request(port, "GET", "/api/v1/mission", token=None).status == 401
        assert request(port, "GET", "/api/v1/mission").json == {"mission": None}
        assert not Path(saved).exists()
        request(port, "POST", "/api/v1/draft/save", request(port, "GET", "/api/v1/draft").json)
        assert Path(request(port, "GET", "/api/v1/mission").json["mission"]["map"]).samefile(MAP)

    monkeypatch.setenv("MRTA_CONSOLE_TOKEN", OPERATOR)
    monkeypatch.setattr(edit, "wait_until_stopped", use)
    assert mrta("edit", *arguments, "--port", port, "--no-browser").status == 0
    assert mrta("check", saved).status == 0


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ([MAP], "is a map, not a mission"),
        (["le_havre", "--map", MAP], "is for a new mission"),
        (["nowhere/new.yaml"], "there is no folder"),
        (["le_harve"], "le_havre"),
    ],
)
def test_what_cannot_be_edited_is_refused(mrta, arguments, words):
    status, _, err = mrta("edit", *arguments, "--no-browser")
    assert status == 2 and words in err
