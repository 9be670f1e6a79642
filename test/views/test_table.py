import io

from rich.console import Console

from mrta_ros.model.mission import Mission, Point, Robot, Site
from mrta_ros.model.plan import Plan, Route, Search, Stop, Unassigned
from mrta_ros.views.table import print_plan
from support.traffic_plans import mission_of, planned, site, ugv

NAME = "[bold]:fire: pump[/oops] " + "x" * 90
MISSION = Mission(
    Point(0, 0),
    (Robot("r1", ("gas",), battery=40, recharge_time=5), Robot("spare", ())),
    (Site(NAME, Point(1, 1), ("gas",)), Site("b", Point(2, 2), ("gas", "air", "sonar"))),
)
ITINERARY = (
    Stop("site", (), NAME, ("gas",), arrival=5, energy=5),
    Stop("recharge", (), arrival=10, energy=10),
    Stop("site", (), "b", ("gas",), arrival=30.126, energy=25),
    Stop("home", (), arrival=45, energy=40),
)
UNDONE = tuple(Unassigned("b", name, "no_sensor", "nobody has it") for name in ("air", "sonar"))
PLAN = Plan("minmax", 45, 36, False, (Route("r1", ITINERARY), Route("spare")), UNDONE, Search("ga"))


def printed_lines(mission=MISSION, plan=PLAN):
    console = Console(file=io.StringIO(), width=40)
    print_plan(mission, plan, console)
    return [" ".join(line.split()) for line in console.file.getvalue().splitlines()]


def test_names_are_neither_markup_nor_cut_short():
    assert f"{NAME} 5 5 gas" in printed_lines()


def test_it_shows_stops_batteries_the_gap_and_what_is_left_undone():
    lines = printed_lines()
    assert "(recharge) 10 10" in lines and "b 30.13 25 gas" in lines
    assert "r1 2 2 45 40 75% of 40 on the longest of 2 trips" in lines
    assert "spare 0 0 0 0 idle" in lines
    assert "b air, sonar nobody has it" in lines
    assert lines[-2].endswith("(weak lower bound 36: the true gap may be far below 20.0%).")
    assert lines[-1].startswith("2 of 4 tasks planned, 2 left undone")


def test_robots_in_traffic_show_their_waits_and_parking_places():
    mission = mission_of([ugv("a"), ugv("b")], [site("valve", (11, 5), "a", "b", dwell=20)])
    lines = printed_lines(mission, planned(mission))
    assert lines.count("Stop Waits (s) Arrival (s) Energy Measurements") == 1
    assert sum(line.startswith("(home) at (") for line in lines) == 1
