"""The editor's page, in a real browser."""

import pytest

import mrta_ros
from mrta_ros.console.editor.routes import editor_routes
from mrta_ros.formats.map_files import load_map
from mrta_ros.formats.mission_file import EXAMPLES
from mrta_ros.views.starter_mission import empty_mission
from support.console import VIEWER, served
from support.console_page import ConsolePage

MARKUP = "<img src=x onerror=alert(1)>"
YARD = f"""\
# The yard.
depot: [0, 0]  # by the gate
robots:
  - {{name: r1, sensors: [gas]}}
sites:
  - {{name: "{MARKUP}", position: [10, 0], measurements: [gas]}}
  - {{file: more.csv}}
"""


@pytest.fixture
def yard(tmp_path):
    (tmp_path / "more.csv").write_text("name,x,y,measurements\nfar,10,10,gas\n")
    (tmp_path / "yard.yaml").write_text(YARD)
    return tmp_path / "yard.yaml"


def opened(browser, server, **options):
    page = ConsolePage(browser, server.port, "edit", **options)
    page.sees("#verdict", "2 of 2 tasks planned")
    return page


def save(page):
    page.sees("#top", "Not saved")
    page.press("Save")
    page.sees("#top .pill", "Saved")


def test_a_mission_is_drawn_on_a_map_saved_and_planned(browser, tmp_path):
    path, map_file = tmp_path / "new.yaml", EXAMPLES / "maps" / "le_havre.yaml"
    first_text = empty_mission(load_map(map_file), str(map_file), as_json=False)
    with served("edit", editor_routes(path, first_text)) as server:
        page = ConsolePage(browser, server.port, "edit")
        page.press("Site", "#tools")
        page.click_at(135, 525)
        page.click_at(645, 375)
        page.sees("#verdict", "2 faults")  # No robot has gas.
        page.fill("every", "1 h")
        page.press("Back")
        page.press("Robots")
        page.press("Add a robot")
        page.sees("#panel h2", "r1")
        page.fill("sensors", "camera")
        page.fill("speed", "2")
        page.press("Place its home")
        page.click_at(675, 585)
        page.press("Charger", "#tools")
        page.click_at(405, 345)
        page.press("Zone", "#tools")
        for corner in ((900, 240), (1000, 240), (1000, 330), (900, 240)):
            page.click_at(*corner)
        page.sees("#panel h2", "zone_1")
        page.drag((1000, 330), (1020, 300))
        page.drag((135, 525), (225, 375))  # Onto a tank.
        page.sees("#verdict", "site_1")
        page.press("Undo")
        page.find("#top button", "Redo")
        page.drag((645, 375), (675, 165))
        page.press("Back")
        page.press("Alarms")
        page.press("Add an alarm rule")
        page.sees("#verdict", "no limit")
        page.fill("above", "50")
        page.until(lambda: page.texts("#verdict.good[aria-busy=false] h2"))
        assert page.on_map("pane.user.still.lines[0].points.length") > 8
        assert not path.exists()
        save(page)

    mission = mrta_ros.load_mission(path)
    (robot,), (zone,) = mission.robots, mission.zones
    drawn = [*(site.position for site in mission.sites), robot.home, mission.chargers[0].position]
    found = [value for point in (*drawn, zone.polygon[2]) for value in point[:2]]
    assert found == pytest.approx([135, 525, 675, 165, 675, 585, 405, 345, 1020, 300], abs=3)
    assert (robot.sensors, robot.speed, mission.alarms[0].above) == (("gas", "camera"), 2, 50)
    assert [site.every for site in mission.sites] == [None, 3600]
    plan = mrta_ros.plan(mission, time_limit=0.05)
    assert {stop.site for stop in plan.routes[0].stops} == {"site_1", "site_2"}


def test_the_keyboard_places_and_moves_things_but_not_those_of_another_file(browser, yard):
    with served("edit", editor_routes(yard)) as server:
        page = opened(browser, server, size=(390, 800))
        assert MARKUP in page.text("#panel") and not page.texts("#panel img")
        page.find("#picture canvas").send_keys("nn")
        page.type("UP", "UP", "LEFT")
        page.type("n", "DOWN", "DELETE")
        page.sees("#toasts", "This comes from more.csv")
        page.type("s", "DOWN", "ENTER")
        page.sees("#verdict", "3 of 3 tasks planned")
        assert not page.overflows()
        page.type("CONTROL", "s")
        page.sees("#top .pill", "Saved")
    added = "  - {name: site_3, position: [5, 4.8], measurements: [gas]}\n"
    assert yard.read_text() == YARD.replace("[10, 0]", "[9.8, 0.4]") + added


def test_unsaved_work_outlives_a_restart_and_a_reload_but_overwrites_nobodys(browser, yard):
    with served("edit", editor_routes(yard)) as server:
        page = opened(browser, server)
        page.drag((10, 0), (6, 3))
        page.sees("#top", "Not saved")
    page.sees("#notices", "does not answer")
    theirs = YARD.replace("r1", "theirs")
    yard.write_text(theirs)
    with served("edit", editor_routes(yard), port=server.port):
        browser.refresh()
        page.sees("#notices", "Somebody else has changed the file")
        assert page.on_map("pane.user.still.sites[0].y") == pytest.approx(3, abs=0.1)
        page.press("Save")
        page.sees("#toasts", "Not saved")
        assert yard.read_text() == theirs
        page.press("Open the newer file")
        page.press("Discard mine")
        page.press("Robots")
        page.sees("#panel", "theirs")
        assert not page.text("#notices")


def test_a_viewer_can_only_read_the_file(browser, yard):
    with served("edit", editor_routes(yard)) as server:
        page = ConsolePage(browser, server.port, "edit", VIEWER)
        assert page.find("textarea[readonly]").get_property("value") == YARD
        assert not page.texts("button")
