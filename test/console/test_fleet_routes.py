"""What the routes for a fleet pass on to it, and what they make of its state."""

import math
from dataclasses import replace

import pytest

from mrta_ros.console.fleet import Answer, FleetView
from mrta_ros.model.geometry import Pose
from mrta_ros.model.record import Reading, TaskRecord
from support.console import OPERATOR, USERS, check_schema, request
from support.fleet_double import RESULT, ROBOTS, RUNNING

NAME = USERS[OPERATOR].name


def get(port, path):
    return request(port, "GET", f"/api/v1/{path}")


def post(port, path, body):
    return request(port, "POST", f"/api/v1/{path}", body)


def test_a_command_goes_to_the_fleet_with_the_tokens_name(port, fleet):
    assert post(port, "commands", {"command": "take_out", "target": "r1"}).status == 200
    assert post(port, "sites", {"position": [1, 2], "name": "valve"}).status == 200
    assert fleet.asked == [
        ("take_out", "r1", NAME, {}),
        ("add_site", "valve", NAME, {"position": (1.0, 2.0)}),
    ]


@pytest.mark.parametrize(
    ("path", "body", "status", "complaint"),
    [
        ("commands", b"pause", 400, "not JSON"),
        ("commands", b"\xff\xfe\xfd", 400, "not JSON"),
        ("commands", b"[" * 9000, 400, "not JSON"),
        ("commands", [], 400, "a JSON object"),
        ("commands", {}, 422, "command: is missing"),
        ("commands", {"command": "pauze"}, 422, "did you mean 'pause'"),
        ("commands", {"command": "note"}, 422, "command: is 'note'"),
        ("commands", {"command": "pause", "given_by": "Bo"}, 422, "given_by: is not a known key"),
        ("commands", {"command": "abort", "target": "r1"}, 422, "for the whole fleet"),
        ("commands", {"command": "acknowledge"}, 422, "give an alarm's id"),
        ("commands", {"command": "gone", "target": "r\ud800\0"}, 422, "is no name"),
        ("sites", b'{"position": [NaN, 1]}', 400, "NaN"),
        ("sites", {"position": ["east", 1]}, 422, "not a number"),
        ("simulation/failures", {"robot": "r9"}, 422, "name one of r1, r2"),
        ("simulation/leaks", {"site": "s1", "measurement": "heat"}, 422, "does not measure"),
        ("simulation/leaks", {"site": "s1", "measurement": "gas", "value": "inf"}, 422, "finite"),
    ],
)
def test_a_faulty_request_is_explained_and_does_nothing(port, fleet, path, body, status, complaint):
    response = post(port, path, body)
    assert response.status == status
    assert complaint in response.json["error"]
    assert fleet.asked == fleet.harmed == []


@pytest.mark.parametrize("path", ["readings", "events?limit=0", "events?limit=x", "state?parts=x"])
def test_a_faulty_query_is_explained(port, path):
    assert get(port, path).json["faults"]


def test_a_refusal_and_a_missing_answer_are_told_apart(port, fleet, monkeypatch):
    fleet.answers = {"pause": Answer(False, "there is no mission"), "abort": None}
    refused = post(port, "commands", {"command": "pause"})
    assert (refused.status, refused.json["error"]) == (409, "there is no mission")
    monkeypatch.setattr("mrta_ros.console.fleet_routes._ANSWER_SECONDS", 0.01)
    assert post(port, "commands", {"command": "abort"}).status == 504


@pytest.mark.parametrize(
    ("view", "link"), [(FleetView(), "searching"), (replace(RUNNING, silence=7.5), "lost")]
)
def test_without_an_allocator_it_says_so_and_holds_no_command_back(port, fleet, view, link):
    fleet.latest = view
    state = get(port, "state").json
    check_schema(state, "State")
    assert state["link"] == {"allocator": link, "silent_for": int(view.silence or 0)}
    assert get(port, "mission").status == 200
    assert post(port, "commands", {"command": "resume"}).status == 503
    assert not fleet.asked
    metrics = request(port, "GET", "/metrics").body.decode()
    assert "\nmrta_allocator_up 0\n" in metrics
    assert "mrta_alarms" not in metrics


def test_a_leak_is_by_default_beyond_the_rules_limit(port, fleet):
    post(port, "simulation/leaks", {"site": "s2", "measurement": "gas"})
    post(port, "simulation/failures", {"robot": "r2"})
    assert fleet.harmed == [("s2", "gas", 100.0), "r2"]
    assert [asked[:3] for asked in fleet.asked] == [("note", "s2", NAME), ("note", "r2", NAME)]


def test_numbers_that_json_lacks_do_not_break_the_state(port, fleet):
    result = replace(RESULT, reading=Reading("gas", "measured", (math.inf, math.nan)))
    robot = replace(ROBOTS[0], pose=Pose(math.nan, 0.0), energy=math.nan)
    fleet.change(
        record=[TaskRecord("s1", "gas", "done", "r1", "", result)],
        status=replace(RUNNING.status, robots=(robot,)),
    )
    state = get(port, "state?parts=tasks,robots").json
    check_schema(state, "State")
    assert state["tasks"][0]["reading"]["values"] == ["Infinity", "NaN"]
    assert state["robots"][0]["pose"] is state["robots"][0]["charge"] is None
    fleet.answers["events"] = Answer(True, "", {"events": [{"data": {"dwell": math.nan}}]})
    assert get(port, "events").json == {"events": [{"data": {"dwell": "NaN"}}]}


def test_metrics_count_the_fleet_and_escape_names(port, fleet):
    fleet.change(record=[replace(RUNNING.record[0], site='tank "A"\\'), RUNNING.record[1]])
    lines = request(port, "GET", "/metrics").body.decode().splitlines()
    assert {
        "mrta_allocator_up 1",
        'mrta_tasks{state="waiting"} 1',
        'mrta_alarms_unacknowledged{severity="high"} 1',
        'mrta_robot_charge_ratio{robot="r1"} 0.25',
        r'mrta_reading_age_seconds{site="tank \"A\"\\",measurement="gas"} 10',
        "# TYPE mrta_replans_total counter",
    } <= set(lines)
