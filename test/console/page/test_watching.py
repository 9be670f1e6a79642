"""The page over a running fleet, in a real browser, with a test double for the fleet."""

import io
from dataclasses import replace

import pytest
from PIL import Image

from mrta_ros.console.fleet import Answer
from mrta_ros.model.mission import Point, Site
from mrta_ros.model.plan import Unassigned
from mrta_ros.model.record import TaskRecord, result_to_dict
from support.console import OPERATOR, VIEWER, served
from support.console_page import ConsolePage
from support.fleet_double import MISSION, RESULT, RUNNING, SHA256, FleetDouble

MARKUP = "<img src=x onerror=alert(1)>"


def opened(browser, port, *token, **options):
    page = ConsolePage(browser, port, "watch", *token, **options)
    page.sees("#top", "Running")
    return page


def test_an_operator_gives_every_command(browser, fleet, port):
    page = opened(browser, port)
    assert "waits for r2" in page.text("#panel") and "25%" in page.text("#panel")
    page.press("Acknowledge")
    page.press("Pause")
    page.until(lambda: len(fleet.asked) == 2)
    fleet.change(status=replace(RUNNING.status, state="paused"))
    page.press("Resume")
    page.press("Abort")
    page.press("Cancel")
    page.click_at(4, 3)
    page.press("Take out of service")
    page.press("Make it fail")
    page.press("Start a leak")
    page.press("Start the leak")
    page.press("Add an urgent site")
    page.click_at(1, 2)
    page.fill("name", "flange")
    page.sees("#panel h2", "urgent_1")
    page.press("Abort")
    page.press("Abort the mission")
    page.until(lambda: any(command == "abort" for command, *_ in fleet.asked))

    given = [call for call in fleet.asked if call[0] not in ("readings", "note")]
    commands = ["acknowledge", "pause", "resume", "take_out", "add_site", "abort"]
    assert [call[0] for call in given] == commands
    assert (given[0][1], given[3][1]) == ("a1", "r1")
    assert given[4][3]["position"][:2] == pytest.approx([1, 2], abs=0.05)
    assert fleet.harmed[0] == "r1" and fleet.harmed[1][:2] == ("s1", "gas")


def test_a_viewer_on_a_phone_sees_troubles_trends_and_pictures_as_text(browser, tmp_path):
    picture = io.BytesIO()
    Image.new("RGB", (8, 6)).save(picture, "png")
    (tmp_path / SHA256[:2]).mkdir()
    (tmp_path / SHA256[:2] / f"{SHA256}.png").write_bytes(picture.getvalue())
    fleet, result = FleetDouble(), replace(RESULT, site=MARKUP)
    earlier = replace(result, stamp=40.0, reading=replace(result.reading, values=(3.0,)))
    fleet.answers["readings"] = Answer(
        True, "", {"readings": list(map(result_to_dict, (earlier, result)))}
    )
    fleet.change(
        mission=replace(MISSION, sites=(Site(MARKUP, Point(1, 1), ("gas",)), MISSION.sites[1])),
        record=[
            TaskRecord(MARKUP, "gas", "overdue", "r1", f"the way is shut {MARKUP}", result),
            TaskRecord("s2", "gas", "not_done", "", "no robot is left"),
        ],
        alarms=[replace(RUNNING.alarms[0], site=MARKUP, text=MARKUP, unit=MARKUP)],
    )
    with served("simulate", fleet.routes(tmp_path)) as server:
        page = opened(browser, server.port, VIEWER, size=(360, 740))
        assert page.find("#alarms").rect["y"] < page.find("#troubles").rect["y"] < 740
        assert f"Overdue: gas at {MARKUP}\nthe way is shut {MARKUP}" in page.text("#troubles")
        assert "Given up: gas at s2\nno robot is left" in page.text("#troubles")
        page.press("r1", "#panel")
        page.sees("#panel", "Sensors")
        names = {"Use the dark theme", "Zoom in", "Zoom out", "Show everything", "Back"}
        assert set(page.texts("button:not(.link)")) == names
        page.press(MARKUP, "#alarms")
        assert "from 3 to 80" in page.find(".trend").get_attribute("aria-label")
        page.until(lambda: page.find(".pictures img").get_property("naturalWidth") == 8)
        assert page.text("#panel h2") == MARKUP and not page.texts("img[src=x]")
        assert not page.overflows()


def test_the_page_says_what_it_has_lost_and_is_whole_again_afterwards(browser):
    fleet = FleetDouble()
    with served("watch", fleet.routes()) as server:
        page = opened(browser, server.port)
        page.press("r1", "#panel")
        fleet.change(silence=12.0)
        page.sees("#notices", "The allocator is lost. It has been silent for 12 s.")
        assert "Pause" in page.texts("button:disabled")
    page.sees("#notices", "The console's server is lost")
    assert "Not live" in browser.title

    still_fresh = Unassigned("s1", "gas", "no_sensor", "its robot is lost")
    fleet.change(silence=0.0, alarms=[], status=replace(RUNNING.status, not_done=(still_fresh,)))
    with served("watch", fleet.routes(), port=server.port):
        page.sees("#alarms", "No alarms")
        whole = page.text("#app")
        assert "1 given up" in whole and "Sensors" in whole and not page.text("#notices")
        assert "token" not in browser.current_url
        browser.refresh()
        page.until(lambda: page.text("#app") == whole)


def test_a_wrong_token_gets_only_a_form(browser, port):
    page = ConsolePage(browser, port, "watch", "wrong")
    page.fill("token", "still wrong é")
    page.sees("#door", "does not know this token")
    assert "yard" not in page.text("body")
    page.fill("token", OPERATOR)
    page.sees("#top", "yard")
