"""Attached files, from a robot's folder to the base station's, without ROS."""

import hashlib
import os
import random
import shutil

import pytest

from mrta_ros.fleet.files import disk
from mrta_ros.fleet.files.disk import Limits
from mrta_ros.fleet.files.protocol import LARGEST_PIECE, Piece
from mrta_ros.fleet.files.spool import Spool
from mrta_ros.fleet.files.store import FileStore, find_file
from mrta_ros.fleet.files.upload import Upload
from mrta_ros.model.record import Reading

AMPLE = Limits(10**7, 10**8)
PNG = b"\x89PNG\r\n\x1a\n"


def noise(seed, size=100_000):
    return PNG + random.Random(seed).randbytes(size - len(PNG))


def sha256(content):
    return hashlib.sha256(content).hexdigest()


class Link:
    """Both ends. Either can start afresh from its disk, as after kill -9."""

    def __init__(self, folder, robot_limits=AMPLE, base_limits=AMPLE):
        self.robot, self.base = folder / "robot", folder / "base"
        self.robot_limits, self.base_limits = robot_limits, base_limits
        self.robot.mkdir()
        self.now, self.warnings, self.pieces, self.under_way = 0.0, [], [], []
        self.restart_robot()
        self.restart_base()

    def restart_robot(self):
        self.spool = Spool(self.robot, "r1", self.robot_limits)
        self.upload = Upload(self.spool, self.warnings.append)

    def restart_base(self):
        self.store = FileStore(self.base, self.base_limits)

    def attach(self, content, name="picture.png", values=()):
        (self.robot / name).write_bytes(content)
        return self.name(name, values)

    def name(self, name, values=()):
        return self.spool.attach([Reading("camera", "measured", values, "", f"attach: {name}")])[0]

    def step(self, copies=1, index=0, seconds=0.01):
        """Delivers that many copies of a message that is under way."""
        self.now += seconds
        answers = [self.upload.tick(self.now)]
        message = self.under_way.pop(index % len(self.under_way)) if self.under_way else None
        for _ in range(copies if message else 0):
            if isinstance(message, Piece):
                self.pieces.append(message)
                answers.append(self.store.receive("r1", message, self.now))
            else:
                answers.append(self.upload.on_request(message, self.now))
        self.under_way += filter(None, answers)

    def run_for(self, seconds, step=0.05):
        for _ in range(round(seconds / step)):
            self.step(seconds=step)

    def stored(self, content):
        found = find_file(self.base, sha256(content))
        return found is not None and found.path.read_bytes() == content


@pytest.mark.parametrize("seed", range(5))
def test_files_arrive_whole_through_losses_repeats_and_restarts(tmp_path, seed):
    link, chance = Link(tmp_path), random.Random(seed)
    contents = [noise(n) for n in range(5)]
    for content in contents:
        link.attach(content)
    while link.spool.sizes:
        assert link.now < 3000
        link.step(chance.choices((0, 1, 2), (1, 8, 1))[0], chance.randrange(3), 0.05)
        chance.choices((link.restart_robot, link.restart_base, list), (1, 1, 40))[0]()
        for content in contents:
            assert sha256(content) in link.spool.sizes or find_file(link.base, sha256(content))
    assert all(map(link.stored, contents))
    assert sum(path.is_file() for path in tmp_path.rglob("*")) == len(contents)


def test_a_restart_resumes_and_a_repeated_request_doubles_nothing(tmp_path):
    link = Link(tmp_path)
    link.attach(content := noise(0, 1_000_000))
    for step in range(100):
        link.step(copies=2 if step == 4 else 1)
        if step == 10:
            link.under_way.clear()
            link.restart_robot()
            link.restart_base()
    assert link.stored(content)
    assert sum(len(piece.data) for piece in link.pieces) <= len(content) + LARGEST_PIECE
    link.pieces.clear()
    link.attach(content)
    link.run_for(1)
    assert not link.spool.sizes and not any(piece.data for piece in link.pieces)


def test_pieces_shrink_on_a_slow_link_so_that_heartbeats_get_through(tmp_path):
    link, bytes_per_second = Link(tmp_path), 20_000
    link.attach(noise(0, 300_000))
    while link.spool.sizes:
        sent = link.under_way[0] if link.under_way else None
        link.step(seconds=0.01 + (len(sent.data) / bytes_per_second if type(sent) is Piece else 0))
    assert max(len(piece.data) for piece in link.pieces[5:]) / bytes_per_second <= 0.25


def test_a_file_is_on_the_disk_before_its_robot_is_told(tmp_path, monkeypatch):
    synced, content = [], noise(0, 100)
    monkeypatch.setattr(disk, "sync", synced.append)
    answer = FileStore(tmp_path, AMPLE).receive("r1", Piece(sha256(content), 100, 0, content), 0)
    path = find_file(tmp_path, sha256(content)).path
    assert answer.stored and synced[-2:] == [tmp_path / "incoming" / f"{path.stem}.r1", path.parent]


def test_the_bytes_decide_the_name_and_the_type(tmp_path):
    link = Link(tmp_path)
    page = b"<html><script>alert(1)</script>"
    (attachment,) = link.attach(noise(0), "holiday.html").attachments
    assert (attachment.name, attachment.media_type) == ("holiday.html", "image/png")
    link.attach(page, "page.png")
    link.run_for(2)
    names = {path.name for path in link.base.glob("*/*")}
    assert names == {f"{attachment.sha256}.png", f"{sha256(page)}.bin"}


@pytest.mark.parametrize("name", ["../x", "/etc/x", "A" * 64, "a" * 64 + "\n", "*" * 64, ""])
def test_only_a_hash_names_a_file(tmp_path, name):
    assert FileStore(tmp_path / "base", AMPLE).receive("r1", Piece(name, 1, 0, b"x"), 0).refusal
    assert find_file(tmp_path, name) is None and not list(tmp_path.iterdir())


def test_no_robot_spoils_the_file_of_another(tmp_path):
    store, content = FileStore(tmp_path, AMPLE), noise(0, 100)
    store.receive("r1", Piece(sha256(content), 100, 0, content[:50]), 0)
    assert "damaged" in store.receive("r2", Piece(sha256(content), 100, 0, bytes(100)), 0).refusal
    assert store.receive("r1", Piece(sha256(content), 100, 50, content[50:]), 0).stored


def test_a_part_that_a_power_cut_spoilt_is_sent_again(tmp_path):
    link = Link(tmp_path)
    link.attach(content := noise(0))
    link.run_for(0.2)
    next(link.base.glob("incoming/*")).write_bytes(bytes(20))
    link.run_for(4)
    assert link.stored(content) and "damaged" in link.warnings[0]


def test_a_refused_file_stays_on_the_robot_and_holds_up_no_other(tmp_path):
    link = Link(tmp_path, base_limits=Limits(150_000, 150_000))
    large, first, second = noise(0, 200_000), noise(1), noise(2)
    for content in (large, first, second):
        link.attach(content)
    link.run_for(5)
    assert list(link.spool.sizes) == [sha256(large), sha256(second)]
    assert "0.2 MB, and max_attachment_size allows 0.15 MB" in link.warnings[0]
    assert "attachment_disk_limit" in link.warnings[1] and len(link.warnings) == 2
    find_file(link.base, sha256(first)).path.unlink()
    link.run_for(30)
    assert link.stored(second)


def test_a_base_station_that_cannot_write_or_is_silent_is_reported(tmp_path):
    link = Link(tmp_path)
    link.base.write_text("not a folder")
    link.attach(noise(0))
    link.run_for(1)
    for _ in range(200):
        link.step(copies=0, seconds=1)
    assert ["cannot be written" in w for w in link.warnings] == [True, False]
    assert "does not answer" in link.warnings[1] and link.spool.sizes


def test_a_robot_attaches_only_regular_files_of_its_folder(tmp_path):
    link = Link(tmp_path)
    (tmp_path / "private").write_text("not for the base station")
    (link.robot / "link").symlink_to(tmp_path / "private")
    (link.robot / "empty").touch()
    os.mkfifo(link.robot / "pipe")
    waiting = link.attach(noise(0)).attachments[0].sha256
    for name, reason in {
        "../private": "not in the executor's attachment_folder",
        tmp_path / "private": "not in the executor's attachment_folder",
        "link": "not in the executor's attachment_folder",
        f"outbox/r1/{waiting}": "own outbox",
        "pipe": "not a regular file",
        "empty": "empty",
        "absent": "No such file",
        "a\0b": "null",
    }.items():
        reading = link.name(name)
        assert (reading.outcome, reading.attachments) == ("failed", ()) and reason in reading.detail
    assert (tmp_path / "private").exists() and list(link.spool.sizes) == [waiting]


def test_at_the_robots_limits_a_picture_fails_but_a_value_still_counts(tmp_path, monkeypatch):
    link = Link(tmp_path, robot_limits=Limits(150_000, 150_000))
    assert "max_attachment_size" in link.attach(noise(0, 200_000)).detail
    assert link.attach(noise(1)).done
    picture, gas = link.attach(noise(2)), link.attach(noise(2), values=(9000.0,))
    assert (picture.outcome, gas.outcome) == ("failed", "measured")
    assert "attachment_disk_limit" in picture.detail and gas.detail == picture.detail
    usage = shutil.disk_usage(tmp_path)._replace(free=10**8)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage)
    assert "less than 200 MB free" in link.attach(noise(3, 100)).detail


def test_two_readings_may_share_a_file_and_keep_their_remarks(tmp_path):
    link = Link(tmp_path)
    (link.robot / "both.png").write_bytes(noise(0))
    named = [Reading(name, "measured", detail="fog\nattach: both.png") for name in "ab"]
    a, b = link.spool.attach(named)
    assert a.attachments == b.attachments != () and (a.detail, b.outcome) == ("fog", "measured")
    assert not (link.robot / "both.png").exists()
    assert not Spool(link.robot, "r1", AMPLE, simulated=True).sizes
