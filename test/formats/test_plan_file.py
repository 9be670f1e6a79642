import json
import math
from dataclasses import replace

import pytest

from mrta_ros.formats.plan_file import load_plan, plan_from_dict, plan_to_dict, plan_to_json
from mrta_ros.model.errors import InputError
from mrta_ros.model.plan import Plan, Route, Search, Stop, Unassigned, Waypoint

PATH = (Waypoint(0.1, 1 / 3), Waypoint(1, 2, 3, 0.5, 2, required=True))
VISIT = Stop("site", PATH, "007", ("gas", "né"), 1, True, 2, 3, 4, 5, PATH[::-1], math.inf)
RECHARGE = Stop("recharge", PATH, dwell=60, arrival=7)
HOME = Stop("home", PATH, arrival=99, energy=42)
PLAN = Plan(
    "minmax",
    99,
    80.5,
    False,
    (Route("r1", (RECHARGE, VISIT, RECHARGE, replace(VISIT, site="no"), HOME)), Route("r2")),
    (Unassigned("far", "gas", "battery", "needs 120"),),
    Search("ga", 2**63 - 1, 500, 2, 0.25),
    ("moved",),
)


def test_a_plan_survives_strict_json(tmp_path):
    text = plan_to_json(PLAN)
    data = json.loads(text, parse_constant=pytest.fail)
    assert data == plan_to_dict(PLAN) and plan_from_dict(data) == PLAN
    (tmp_path / "plan.json").write_text(text, encoding="utf-16")
    assert load_plan(tmp_path / "plan.json") == PLAN


def test_stops_are_only_those_at_sites():
    route = plan_to_dict(PLAN)["routes"][0]
    assert [stop["site"] for stop in route["stops"]] == ["007", "no"]
    assert [recharge["after_stops"] for recharge in route["recharges"]] == [0, 1]
    assert (route["time"], route["energy"]) == (99, 42)


def test_totals_print_without_rounding_noise():
    assert '"cost": 232.0,' in plan_to_json(replace(PLAN, cost=231.99999999999997))


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"format": 1', '"format": 2', "plan.json:2: format"),
        ('"robot": "r2",', "", "routes[1].robot: is missing"),
        ('"routes"', '"roots"', "is not a plan"),
    ],
)
def test_a_damaged_plan_is_refused(tmp_path, old, new, words):
    (tmp_path / "plan.json").write_text(plan_to_json(PLAN).replace(old, new))
    with pytest.raises(InputError) as error:
        load_plan(tmp_path / "plan.json")
    assert words in str(error.value)
