"""The webhook, from a real journal to a receiver on loopback."""

import threading
from contextlib import ExitStack, closing

import pytest

from mrta_ros import InputError
from mrta_ros.fleet.alarms.webhook import Webhook
from mrta_ros.formats.webhook_file import read_receiver
from mrta_ros.model.events import Event
from support.missions import TWO_ROWS
from support.webhook_receiver import SECRET, Receiver
from support.world import World


class Station:
    def __init__(self, folder, cleanup):
        self.receiver = cleanup.enter_context(closing(Receiver()))
        self.journal, self._cleanup = folder / "journal.sqlite", cleanup
        self.config = self.receiver.write_config(folder / "webhook.yaml")
        self.world = cleanup.enter_context(closing(World(TWO_ROWS, journal=self.journal)))
        self.world.step()

    def start(self, timeout=30.0):
        hook = Webhook(read_receiver(self.config), self.journal, timeout=timeout, first_pause=0.01)
        return self._cleanup.enter_context(closing(hook))

    def happen(self, *subjects, kind="alarm_raised"):
        for subject in subjects:
            self.world.coordinator.events.append(Event(self.world.now, kind, subject, "text"))
        self.world.step()

    def wait_for(self, *subjects):
        self.receiver.wait_for(lambda: self.taken == list(subjects))

    @property
    def taken(self):
        """An event may come twice."""
        return list({event["id"]: event["subject"] for event in self.receiver.taken}.values())


@pytest.fixture
def station(tmp_path):
    with ExitStack() as cleanup:
        yield Station(tmp_path, cleanup)


def test_it_tells_of_a_lost_robot_and_not_of_commands_or_of_the_time_before_its_first_start(
    station,
):
    station.happen("long ago")
    station.start()
    station.happen("pause", kind="command")
    station.world.robots["r2"].die()
    station.world.run_for(10)
    station.wait_for("r2")
    path, headers, event = station.receiver.requests[0]
    assert (path, event["kind"], headers["X-Mrta-Id"]) == (
        "/hook?token=t0ken",
        "robot_lost",
        event["id"],
    )


def test_it_retries_in_order_across_a_restart_and_repeats_nothing_older(station):
    hook = station.start()
    station.happen("1")
    station.wait_for("1")
    station.receiver.answer = lambda event: 503
    station.happen("2", "3")
    station.receiver.wait_for(lambda: hook.trouble)
    assert "503" in hook.trouble and "t0ken" not in hook.trouble
    hook.close()
    station.world.restart_allocator()
    station.happen("4")
    station.receiver.answer = lambda event: 200
    hook = station.start()
    station.wait_for("1", "2", "3", "4")
    assert [event["subject"] for event in station.receiver.taken].count("1") == 1


def test_a_receiver_that_hangs_does_not_hold_up_the_fleet(station):
    released = threading.Event()
    station.receiver.answer = lambda event: released.wait(60) and 200
    hook = station.start(timeout=0.1)
    station.happen("1")
    station.receiver.wait_for(lambda: "in time" in hook.trouble)
    assert station.world.finish().tasks_done == len(TWO_ROWS.tasks)
    released.set()
    station.wait_for("1")
    station.receiver.wait_for(lambda: not hook.trouble)


def test_an_event_that_is_refused_holds_up_no_other_and_is_not_lost(station):
    station.receiver.answer = lambda event: 422 if event["subject"] == "1" else 200
    station.start()
    station.happen("1", "2")
    station.wait_for("2")
    station.receiver.answer = lambda event: 200
    station.wait_for("2", "1")


@pytest.mark.parametrize("status", [302, 307])
def test_it_follows_no_redirect(station, status):
    with closing(Receiver()) as elsewhere:
        station.receiver.answer, station.receiver.location = lambda event: status, elsewhere.url
        hook = station.start()
        station.happen("1")
        station.receiver.wait_for(lambda: len(station.receiver.requests) > 1)
        assert "no redirect is followed" in hook.trouble
        assert not elsewhere.requests


def test_a_note_of_another_journal_hides_no_event(station):
    station.happen("1")
    station.journal.with_name("journal.sqlite.webhook").write_text(
        '{"through": 500, "stamp": 1.0, "refused": []}'
    )
    station.start()
    station.wait_for("1")


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        (f"url: http://127.0.0.1/\nsecret: [{SECRET}", "is not YAML"),
        (f"url: http://127.0.0.1/\n{SECRET}: x", "must have the keys url and secret"),
        (f"url: ftp://127.0.0.1/\nsecret: {SECRET}", "is not a web address"),
        (f"url: http://127.0.0.1:port/\nsecret: {SECRET}", "is not a web address"),
        (f"url: http://me:word@127.0.0.1/\nsecret: {SECRET}", "is not a web address"),
        ("url: http://127.0.0.1/\nsecret: short", "fewer than 16 characters"),
    ],
)
def test_a_bad_file_is_refused_without_being_quoted(tmp_path, text, problem):
    (path := tmp_path / "webhook.yaml").write_text(text)
    with pytest.raises(InputError, match=problem) as refusal:
        read_receiver(path)
    assert SECRET not in str(refusal.value) and "127.0.0.1" not in str(refusal.value)
