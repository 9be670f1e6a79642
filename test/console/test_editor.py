"""The editor's routes: what they read, what they write, and what they refuse."""

import os

import pytest

from mrta_ros.console.editor.routes import editor_routes
from mrta_ros.formats.mission_file import EXAMPLES
from support.console import request, served

TEXT = """\
depot: [0, 0]
robots: [{name: r1, sensors: [gas]}]
sites:
  - {file: own.csv}
  - {name: b, position: [3, 4], measurements: [gas]}
"""


@pytest.fixture
def path(tmp_path):
    (tmp_path / "own.csv").write_text("name,x,y,measurements\na1,1,1,gas\na2,2,1,gas\n")
    (tmp_path / "m.yaml").write_text(TEXT)
    return tmp_path / "m.yaml"


@pytest.fixture
def ask(path):
    with served("edit", editor_routes(path)) as server:
        yield lambda route, **body: request(
            server.port, "POST" if body else "GET", f"/api/v1/{route}", body or None
        )


def test_items_and_faults_say_where_they_are_written(ask):
    edit = {"op": "set", "path": ["sites", 1, "dwell"], "value": "long"}
    draft = ask("draft/edits", text=TEXT, edits=[edit]).json
    origins = [site.get("file") or site["path"] for site in draft["items"]["sites"]]
    assert origins == ["own.csv", "own.csv", ["sites", 1]]
    (fault,) = draft["faults"]
    assert (fault["item"], fault["key"], fault["line"]) == (["sites", 2], "dwell", 5)
    assert ask("draft/plan", text=draft["text"]).json["plan"] is None


@pytest.mark.parametrize(
    "text",
    [
        "x-empty: 1",
        "{depot: far, robots: 3, sites: {a: 1}, zones: [1, {polygon: [[.nan, 1]], direction: x}]}",
        "{robots: [{home: [], radius: .inf}], sites: [[], null], chargers: [{}], alarms: [0]}",
        "{depot: [0, 0], robots: [], sites: [], map: topic}",
    ],
)
def test_a_mission_in_any_state_is_described_with_its_faults(ask, text):
    draft, plan = (ask(f"draft/{route}", text=text) for route in ("edits", "plan"))
    assert (draft.status, plan.status) == (200, 200)
    assert plan.json["plan"] is None and draft.json["faults"] + plan.json["faults"]


def test_the_plan_says_what_it_leaves_undone_and_why(ask):
    plan = ask("draft/plan", text=TEXT.replace("[gas]}]", "[gas], battery: 6}]")).json["plan"]
    assert sorted(plan["routes"][0]["sites"]) == ["a1", "a2"]
    assert [(task["site"], task["cause"]) for task in plan["unassigned"]] == [("b", "battery")]


def test_a_patrol_says_which_readings_will_be_overdue(ask):
    easy, hard = (ask("draft/plan", text=f"{TEXT}every: {s}").json["plan"] for s in (600, 5))
    assert (easy["overdue"], easy["coverage"]) == ([], "3 of 3 recurring tasks kept fresh")
    assert "b" in [task["site"] for task in hard["overdue"]]


@pytest.mark.parametrize(
    "line",
    [
        "map: {}",
        "Keepout-Mask: {}",
        "speed_mask: {{sorce: {}}}",
        "zones: {}",
        "zones: [{{File: {}}}]",
    ],
)
def test_a_draft_cannot_name_a_file_that_the_saved_mission_does_not(ask, path, line):
    revision = ask("draft").json["revision"]
    (path.parent / "other.yaml").write_text("private: words")
    for name in ("other.yaml", "missing.yaml"):
        for route in ("edits", "plan", "save"):
            answer = ask(f"draft/{route}", text=f"{TEXT}{line.format(name)}\n", revision=revision)
            assert b"private" not in answer.body
            assert answer.status == 422 and "the saved mission does not" in answer.json["error"]
    assert path.read_text() == TEXT


def test_a_map_that_is_added_on_disk_is_the_missions_own(ask, path):
    path.write_text(text := f"{TEXT}map: {EXAMPLES / 'maps' / 'le_havre.yaml'}\n")
    draft = ask("draft/edits", text=text).json
    assert len(draft["images"]) == 1
    assert "images" not in ask("draft/edits", text=text, map=draft["map"]).json


def test_saving_keeps_the_link_the_permissions_and_the_line_ends(ask, path):
    target = path.with_name("real.yaml")
    target.write_bytes(TEXT.replace("\n", "\r\n").encode("utf-8-sig"))
    target.chmod(0o640)
    path.unlink()
    path.symlink_to(target)
    before, draft = target.read_bytes(), ask("draft").json
    saved = ask("draft/save", text=draft["text"].replace("r1", "r2"), revision=draft["revision"])
    assert saved.json == ask("draft/revision").json
    assert path.is_symlink() and target.stat().st_mode & 0o777 == 0o640
    assert target.read_bytes() == before.replace(b"r1", b"r2")
    assert ask("mission").json["mission"]["robots"][0]["name"] == "r2"


@pytest.mark.parametrize("is_new", [False, True])
def test_a_newer_edit_is_not_overwritten(ask, path, is_new):
    if is_new:
        path.unlink()
    draft = ask("draft").json
    path.write_text(theirs := f"{TEXT}# theirs\n")
    answer = ask("draft/save", text=draft["text"], revision=draft["revision"])
    assert (answer.status, answer.json["changed"]) == (409, True)
    assert path.read_text() == theirs


def test_a_full_disk_leaves_the_file_whole(ask, path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    answer = ask("draft/save", text=f"{TEXT}id: x", revision=ask("draft").json["revision"])
    assert answer.status == 409 and "No space" in answer.json["error"]
    assert path.read_text() == TEXT and sorted(os.listdir(path.parent)) == ["m.yaml", "own.csv"]


@pytest.mark.parametrize("text", ["", "- a list", "depot: [", "id: \x00", "id: \ud800", 7])
def test_what_could_not_be_opened_again_is_not_saved(ask, path, text):
    assert ask("draft/save", text=text, revision=ask("draft").json["revision"]).status == 422
    assert path.read_text() == TEXT
