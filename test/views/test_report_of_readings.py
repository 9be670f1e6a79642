"""What the report shows of a patrol: alarms, trends, ages and pictures."""

import hashlib
import io
import math
import re
from dataclasses import replace

import pytest
from PIL import Image

from mrta_ros.fleet.files.disk import Limits
from mrta_ros.fleet.files.protocol import Piece
from mrta_ros.fleet.files.store import FileStore
from mrta_ros.fleet.history import History, PlanEvent
from mrta_ros.fleet.protocol import RobotStatus
from mrta_ros.fleet.status import MissionStatus
from mrta_ros.model.alarm import Alarm
from mrta_ros.model.geometry import Pose
from mrta_ros.model.mission import AlarmRule, Point
from mrta_ros.model.plan import Plan, Search
from mrta_ros.model.record import Attachment, Reading, TaskRecord, TaskResult
from mrta_ros.views.report import ages, trends, write_mission_report
from mrta_ros.views.report.content import story_of_history
from support.grids import mission_at, robot

ALARM = Alarm("1", "gas", "s0", "gas", "high", "above", "gas is 80 ppm", 80.0, "ppm", "a", 200.0)


def patrol(sites, end, every=100.0):
    mission = mission_at((0, 0), [(n + 1, 0) for n in range(sites)], [robot("a", battery=100)])
    mission = replace(
        mission,
        sites=tuple(replace(site, measurements=("gas",), every=every) for site in mission.sites),
        alarms=(AlarmRule("gas", above=50, unit="ppm"),),
    )
    history = History()
    history.add_mission(mission, 0.0)
    history.add_plan(
        PlanEvent(0, (), Plan("minsum", 1, 1, True, (), (), Search("ga"))), mission.id, 0
    )
    history.add_mission_status(MissionStatus(mission.id, "running"), end)
    return history


def read(history, site, stamp, *values, unit="ppm", attachments=(), robot="a"):
    reading = Reading("gas", "measured", values, unit, attachments=attachments)
    history.add_reading("mission", TaskResult(stamp, robot, site, Point(0, 0), reading))


def written(history, folder):
    write_mission_report(history, folder / "report.html", folder)
    return (folder / "report.html").read_text(encoding="utf-8")


def headlines(html):
    return re.findall(r'class="notice (\w+)"><h2>(.*?)</h2>', html)


def test_an_alarm_comes_first_and_its_steps_are_on_the_timeline(tmp_path):
    history = patrol(2, 400)
    for time in (250, 270, 290):
        read(history, "s1", time, 1)
    for time, value in ((90, 3), (180, 20), (200, 80), (230, 85), (320, 4)):
        read(history, "s0", time, value)
    answered = {"confirmation": "confirmed", "confirmed_by": "b", "confirmed_at": 230.0}
    later = replace(ALARM, **answered, survey=("s0",), surveyed_at=260.0, cleared_at=320.0)
    history.add_alarms([ALARM, later])
    assert headlines(written(history, tmp_path))[0] == ("bad", "1 alarm: 1 not acknowledged")

    history.add_alarms([replace(later, acknowledged_by="<night shift>", acknowledged_at=340.0)])
    html = written(history, tmp_path)
    assert headlines(html)[0] == ("doubtful", "1 alarm: cleared and acknowledged")
    assert dict(re.findall(r'd="M([\d.]+) 0V20" class="step (\w+)"', html)) == {
        **{"500.0": "raised", "575.0": "confirmed", "650.0": "survey"},
        **{"800.0": "cleared", "850.0": "acknowledged"},
    }
    assert "4:30</button> other work goes on: a is at s1" in html
    assert "acknowledged by &lt;night shift&gt;" in html and "confirmed by b" in html
    assert '<path d="M0 42.7H1000" class="limit"><title>alarm above 50<' in html


def test_ages_count_from_the_start_and_to_the_end_on_one_clock(tmp_path):
    history = patrol(3, 400)
    history.compare_clocks(5000, 0, "b")
    for time in (90, 180, 270, 360):
        read(history, "s0", 5000 + time, 1, robot="b")
    for time in (50, 220):
        read(history, "s1", time, 1)
    record = [
        TaskRecord("s0", "gas", "waiting"),
        *(TaskRecord(s, "gas", "overdue") for s in ("s1", "s2")),
    ]
    history.add_record("mission", record, 400)
    found = [
        (own.task.site, own.oldest, own.overdue)
        for own in ages.freshness(story_of_history(history))
    ]
    assert found == [
        ("s2", 400, [(100, 400)]),
        ("s1", 180, [(150, 220), (320, 400)]),
        ("s0", 90, []),
    ]
    assert headlines(written(history, tmp_path)) == [
        ("bad", "2 of 3 tasks overdue at the end"),
        ("doubtful", "2 of 3 recurring tasks overdue at some time"),
    ]


def test_a_trend_keeps_units_apart_and_shows_what_is_no_number(tmp_path):
    history = patrol(1, 400)
    for time, values in enumerate([(1, 7, 3), (math.nan,), (math.inf,), (1e308,), (-1e308,)]):
        read(history, "s0", time, *values)
    read(history, "s0", 9, 0.5, unit="%")
    ppm, percent = trends.trends_of(story_of_history(history))
    assert ([point[:2] for point in ppm.points[:2]], ppm.odd) == ([(0, 1), (0, 7)], [1, 2])
    assert (percent.unit, percent.readings) == ("%", 1)
    html = written(history, tmp_path)
    assert html.count("<title>alarm above 50") == 1 and "nan," not in html


@pytest.mark.parametrize("mode", ["RGB", "I;16"])
def test_pictures_are_shown_and_those_that_are_missing_are_counted(tmp_path, mode):
    history, picture = patrol(1, 400), io.BytesIO()
    Image.new(mode, (1000, 1000)).save(picture, "png")
    for time, content in enumerate([picture.getvalue(), picture.getvalue()[:60], b"absent"]):
        sha256 = hashlib.sha256(content).hexdigest()
        if content != b"absent":
            FileStore(tmp_path, Limits(1e6, 1e6)).receive(
                "a", Piece(sha256, len(content), 0, content), 0
            )
        read(history, "s0", time, attachments=(Attachment(sha256, len(content), "<b>.png"),))
    html = written(history, tmp_path)
    assert ("doubtful", "1 of 3 attached files not found") in headlines(html)
    assert (html.count("<figure>"), html.count('src="data:image/jpeg')) == (3, 1)
    assert "<b>.png" not in html


def test_a_long_run_stays_small_and_keeps_its_one_peak(tmp_path):
    history = patrol(50, 0, every=3500)
    for hour in range(720):
        for n in range(50):
            read(history, f"s{n}", hour * 3600 + n, 999 if (hour, n) == (333, 44) else hour % 7)
        for n, state in enumerate(("driving", "measuring") * 2):
            pose, time = Pose(n, hour % 3), hour * 3600 + n * 900
            history.add_robot_status(
                RobotStatus("a", "x", time + 1, state, pose=pose, energy=n), time
            )
    html = written(history, tmp_path)
    assert len(html) < 800_000
    (points,) = re.findall(r'Trend of s44 gas.*?<polyline points="(.*?)"', html)
    assert re.search(r" 46\d\.?\d*,0 ", points)


def test_a_site_that_an_edit_adds_was_not_overdue_before():
    history = patrol(1, 400)
    history.add_mission(patrol(2, 0).mission, 0.0)
    history.add_mission_status(MissionStatus("mission", "running"), 450)
    found = ages.freshness(story_of_history(history))
    assert [(own.task.site, own.oldest) for own in found] == [("s0", 450), ("s1", 50)]
