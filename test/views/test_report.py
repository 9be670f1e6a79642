"""The HTML report, in a real browser."""

import re
from dataclasses import replace

import numpy as np
import pytest

import mrta_ros
from mrta_ros.fleet.history import History, PlanEvent
from mrta_ros.fleet.status import MissionStatus
from mrta_ros.formats.map_files import load_layers
from mrta_ros.model.alarm import Alarm
from mrta_ros.model.grid import MapLayers
from mrta_ros.model.mission import Point, Robot, Site
from mrta_ros.model.record import Reading, TaskResult
from mrta_ros.views.palette import robot_colour
from mrta_ros.views.report import write_mission_report, write_plan_report
from mrta_ros.views.report.content import story_of_plan
from support import crossing
from support.browser import set_screen, settle, start_browser
from support.grids import grid_of, mission_at, robot
from support.observed import ObservedWorld

LE_HAVRE = mrta_ros.load_mission("le_havre")
WHITE, WALL, NOTHING = "#FFFFFF", "#7D8794", "#000000"


class Page:
    def __init__(self, browser, path, width=1200):
        self.browser, self.run = browser, browser.execute_script
        set_screen(browser, width, 900)
        browser.get(path.as_uri())
        settle(browser)

    def texts(self, selector):
        script = "return [...document.querySelectorAll(arguments[0])].map((e) => e.textContent)"
        return self.run(script, selector)

    def find(self, selector):
        return self.browser.find_element("css selector", selector)

    def slide_to(self, share):
        script = "arguments[0].value = arguments[1]; arguments[0].dispatchEvent(new Event('input'))"
        self.run(script, self.find("#time"), 1000 * share)
        settle(self.browser)

    def colour_at(self, x, y):
        script = """
            const probe = new OffscreenCanvas(1, 1).getContext("2d");
            const [x, y] = map.view.toScreen(...arguments).map(Math.floor);
            probe.drawImage(map.canvas, -x, -y);
            return probe.getImageData(0, 0, 1, 1).data;
        """
        return "#" + bytes(self.run(script, x, y)[:3]).hex().upper()

    def overflows(self):
        return self.run("const e = document.documentElement; return e.scrollWidth > e.clientWidth")


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    browser = start_browser(tmp_path_factory.mktemp("profile"))
    yield browser
    browser.quit()


@pytest.fixture
def show(browser, tmp_path):
    """Write a report and open it. The browser must have nothing to complain of."""

    def show(write, *arguments, width=1200):
        write(*arguments, tmp_path / "report.html")
        return Page(browser, tmp_path / "report.html", width)

    yield show
    assert browser.get_log("browser") == []


@pytest.fixture(scope="module")
def troubled():
    """Le Havre, where r3 dies at once and r2 has nothing that takes pictures."""
    world = ObservedWorld(LE_HAVRE, load_layers(LE_HAVRE).occupancy)
    for name in ("r1", "r2"):
        world.robots[name].sensors.outcomes = {"camera": "no_reading"}
    world.run_for(2)
    world.robots["r3"].die()
    world.finish()
    return world.history


@pytest.mark.parametrize("width", [1200, 360])
def test_undone_tasks_are_on_the_first_screen_and_on_top_of_the_table(show, troubled, width):
    page = show(write_mission_report, troubled, width=width)
    undone = [entry for entry in troubled.record if entry.state == "not_done"]
    alert = page.find("[role=alert]")
    assert f"{len(undone)} of 33 tasks not done" in alert.text
    assert "temperature at a5, a6, a8, a9, a11" in alert.text
    assert alert.rect["y"] < 300
    states = page.texts("#tasks .badge")
    assert (len(states), set(states[: len(undone)])) == (33, {"Not done"})
    assert "r3 has fallen silent" in page.texts(".plans tbody tr")[1]
    assert len(page.texts(".battery polyline")) == 3
    assert not page.overflows()


def test_a_visit_without_a_reading_shows_no_value(show, troubled):
    page = show(write_mission_report, troubled)
    visits = page.texts("[data-status=no_reading]")
    assert visits and all("camera" in row and "No reading taken" in row for row in visits)
    assert f"No reading was taken for {len(visits)} of 33" in page.find(".doubtful").text
    assert page.texts("[data-status=no_reading] .value") == []
    measured = page.texts("[data-status=measured]")
    assert len(page.texts("[data-status=measured] .value")) == len(measured) > 0

    page.find(".filters input").send_keys("A10 camera")
    assert len(page.texts("#tasks tbody tr:not([hidden])")) == 1
    assert page.find(".filters output").text == "32 hidden"


def test_the_slider_and_the_play_button_move_the_robots(show):
    mission = mission_at((0, 0), [(100, 0)], [robot(battery=400)])
    page = show(write_plan_report, mission, MapLayers(), mrta_ros.plan(mission))
    size = 4 / page.run("return map.view.scale")

    def has_robot(x):  # Its arrow is wider than its line.
        return page.colour_at(x - size, 0.7 * size) == robot_colour(0)

    assert not has_robot(50)
    page.slide_to(0.25)
    assert has_robot(50) and not has_robot(80)
    assert (page.find("#clock").text, page.find(".now").text) == ("50 s", "88% · driving to s0")

    page.find("#play").click()
    settle(page.browser)
    settle(page.browser)
    assert page.run("return shown.time") > 50
    page.find("#tasks .time").click()
    assert (page.run("return shown.time"), page.find("#play").text) == (100, "Play")


def test_names_stay_text_and_nothing_is_fetched(show, tmp_path):
    names = ["</script><script>document.title='x'</script>", "<img src=x>", "<!--", "a&amp;'\"é罐"]
    names += ["w" * 200]
    sites = [Site(name, Point(i, 1), (name[:30],)) for i, name in enumerate(names)]
    fleet = (Robot("r" * 100, tuple(name[:30] for name in names[1:])),)
    mission = replace(mission_at((0, 0), [], fleet), sites=tuple(sites), id="</title><b>")
    page = show(write_plan_report, mission, MapLayers(), mrta_ros.plan(mission), width=360)

    assert (page.browser.title, page.find("h1").text) == ("</title><b>: plan", "</title><b>")
    assert page.texts("#tasks .site") == names
    assert page.run("return scene.sites.map((site) => site.name)") == names
    assert names[0] in page.find("[role=alert]").text
    page.find("#tasks .site").click()
    settle(page.browser)
    assert page.texts("#hint b") == names[:1]
    assert (len(page.texts("script")), page.texts("img")) == (2, [])
    assert not page.overflows()
    assert not re.search("https?:", (tmp_path / "report.html").read_text(encoding="utf-8"))


def test_a_thousand_sites_on_a_large_rotated_map_far_from_the_origin(show, tmp_path):
    cells = np.zeros((1000, 5000), np.int8)
    cells[:, :200] = -1
    cells[700:, 4000:] = cells[:, 3001] = 100
    grid = grid_of(cells, 0.05, (500_000.0, 5_000_000.0, 2.0))
    places = np.random.default_rng(0).uniform((0, 300), (1000, 2500), (1000, 2))
    places = [grid.centre_of(*place) for place in places]
    mission = mission_at(places[0], places, [robot(f"r{i}") for i in range(30)])
    plan = mrta_ros.plan(mission, solver="ga", time_limit=0.05)
    page = show(write_plan_report, mission, MapLayers(grid), plan)

    assert len(page.texts("#tasks tbody tr")) == 1000
    probes = {(850, 4500): WALL, (150, 4500): WHITE, (500, 100): NOTHING}
    assert {cell: page.colour_at(*grid.centre_of(*cell)) for cell in probes} == probes
    thin_wall = grid.centre_of(500, 3000.5)
    page.run("map.view.lookAt(...arguments, 100)", *thin_wall)
    settle(page.browser)
    assert page.colour_at(*thin_wall) == WALL
    assert (tmp_path / "report.html").stat().st_size < 2e6


def test_unfinished_removed_and_replaced_work_is_not_called_done(show):
    mission = mission_at((0, 0), [(50, 0), (60, 0)])
    world = ObservedWorld(mission)
    world.run_for(2)
    world.edit(id="second")
    world.run_for(2)
    world.edit(sites=mission.sites[:1])
    world.run_for(2)
    page = show(write_mission_report, world.history)
    assert page.texts(".notice h2") == [
        "1 of 1 task not done",
        "1 task removed before being done",
        "The earlier mission mission left 2 tasks undone",
    ]
    assert page.texts(".kind") == ["Unfinished mission"]


def test_a_robot_that_waits_points_at_the_one_in_its_way(show):
    page = show(write_plan_report, crossing.MISSION, MapLayers(), crossing.PLAN)
    page.slide_to(6.6 / 22)
    assert page.find(".now").text == "96% · waiting for b"
    assert "6 s to 10 s: waiting for b" in page.texts(".held title")
    arrow = page.colour_at(4.5, -1.2)
    page.slide_to(5 / 22)
    assert max(bytes.fromhex(arrow[1:])) < 128 and arrow != page.colour_at(4.5, -1.2)


def test_the_map_shows_a_site_overdue_or_in_alarm_only_while_it_was(show):
    mission = mission_at((0, 0), [(10, 0)])
    mission = replace(mission, sites=(replace(mission.sites[0], every=100.0),))
    (task,), history = mission.tasks, History()
    history.add_mission(mission, 0.0)
    history.add_plan(PlanEvent(0, (), crossing.PLAN), mission.id, 0)
    for time in (50, 250, 330):
        reading = Reading(task.measurement, "measured", (1.0,))
        history.add_reading(mission.id, TaskResult(time, "a", task.site, Point(10, 0), reading))
    alarm = Alarm("1", "r", *task, "high", "above", "", 1.0, "", "a", 250.0, cleared_at=330.0)
    history.add_alarms([alarm])
    history.add_mission_status(MissionStatus(mission.id, "running"), 400)
    page = show(write_mission_report, history)
    marks = page.run("return [100, 200, 300, 400].map((time) => siteAt(scene.sites[0], time))")
    assert marks == ["measured", "overdue", "alarm", "measured"]


def test_an_empty_history_says_so(show):
    page = show(write_mission_report, History())
    assert page.texts(".notice h2") == ["No mission and no record were heard"]


def test_a_forecast_recharges_and_keeps_the_plans_times():
    mission = mission_at((0, 0), [(10, 0), (-10, 0)], [robot(battery=25, recharge_time=7)])
    mission = replace(mission, sites=tuple(replace(site, dwell=3) for site in mission.sites))
    content = story_of_plan(mission, MapLayers(), mrta_ros.plan(mission))
    trace = content.robots[0].trace
    assert [(s.time, abs(s.x), s.energy) for s in trace.samples] == [
        *((0, 0, 25), (10, 10, 15), (13, 10, 15), (23, 0, 5)),
        *((30, 0, 25), (40, 10, 15), (43, 10, 15), (53, 0, 5)),
    ]
    assert (23, "recharging", "") in trace.phases
    assert sorted(content.done_at.values()) == [13, 43]
    assert content.seconds == 53
