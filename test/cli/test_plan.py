import io
import json
import sys
from pathlib import Path

import pytest

MISSION = """\
depot: [0, 0]
robots:
  - {name: r1, sensors: [gas, thermal], battery: 50}
sites:
  - {name: near, position: [3, 4], measurements: [gas, termal]}
  - {name: far, position: [30, 40], measurements: [gas]}
"""


@pytest.mark.parametrize(("objective", "cost"), [("minsum", 232), ("minmax", 84)])
def test_le_havre_is_planned_in_the_papers_units(mrta, objective, cost):
    status, out, err = mrta("plan", "le_havre", "--objective", objective, "--json")
    plan = json.loads(out)
    assert (status, err) == (0, "")
    assert (plan["format"], plan["objective"], plan["cost"]) == (1, objective, cost)
    assert sum(len(stop["measurements"]) for r in plan["routes"] for stop in r["stops"]) == 33


def test_the_table_comes_with_a_picture_and_a_report_and_without_escape_codes(mrta):
    status, out, err = mrta("plan", "le_havre", "--plot", "routes.png", "--report", "r.html")
    assert (status, err) == (0, "")
    assert "232 energy" in out and "33 of 33 tasks" in out and "\x1b" not in out
    assert Path("routes.png").read_bytes().startswith(b"\x89PNG")
    assert "a13" in Path("r.html").read_text(encoding="utf-8")


def test_what_cannot_be_done_is_listed_and_the_rest_is_planned(mrta):
    Path("m.yaml").write_text(MISSION)
    status, out, err = mrta("plan", "m.yaml", "--json")
    plan = json.loads(out)
    assert (status, plan["cost"]) == (1, 10)
    causes = {task["site"]: task["cause"] for task in plan["unassigned"]}
    assert causes == {"near": "no_sensor", "far": "battery"}
    assert "m.yaml:5" in err and "did you mean 'thermal'" in err


@pytest.mark.parametrize(
    ("robots", "sites", "status"),
    [("[]", "[]", 0), ("[{name: r, sensors: gas}]", "[]", 0), ("[]", "[SITE]", 1)],
)
def test_an_empty_fleet_or_list_of_sites_is_planned(mrta, robots, sites, status):
    sites = sites.replace("SITE", "{name: a, position: [1, 1], measurements: gas}")
    Path("m.yaml").write_text(f"depot: [0, 0]\nrobots: {robots}\nsites: {sites}\n")
    outcome = mrta("plan", "m.yaml", "--plot", "empty.svg")
    assert outcome.status == status and "0 of" in outcome.out


def test_a_map_on_a_topic_cannot_be_planned_offline(mrta):
    Path("m.yaml").write_text(MISSION + "map: topic\n")
    status, out, err = mrta("plan", "m.yaml")
    assert (status, out) == (2, "") and "m.yaml:7: map: comes from a topic" in err


def test_the_papers_parameters_reach_its_solver(mrta):
    flags = ["--population", 20, "--generations", 3, "--crossover-rate", 1, "--mutation-rate", 0]
    search = json.loads(mrta("plan", "le_havre", "--solver", "paper-ga", "--json", *flags).out)[
        "search"
    ]
    assert (search["solver"], search["iterations"]) == ("paper-ga", 3)


def test_a_warm_start_keeps_what_an_earlier_search_found(mrta):
    Path("best.json").write_text(mrta("plan", "le_havre", "--objective", "minmax", "--json").out)
    no_search = ["plan", "le_havre", "--objective", "minmax", "--solver", "ga", "--iterations", 0]
    assert json.loads(mrta(*no_search, "--json", "--warm-start", "best.json").out)["cost"] == 84


def test_a_warm_start_may_be_for_other_sites_and_robots(mrta):
    Path("old.json").write_text(mrta("plan", "le_havre", "--json").out)
    Path("m.yaml").write_text(MISSION.replace("termal", "thermal").replace("50", "500"))
    assert mrta("plan", "m.yaml", "--warm-start", "old.json").status == 0
    status, _, err = mrta("plan", "m.yaml", "--warm-start", "m.yaml")
    assert status == 2 and "is not a plan" in err


def test_progress_shows_on_a_terminal_and_keeps_out_of_the_result(mrta, monkeypatch):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys, "stderr", terminal := Terminal())
    _, out, _ = mrta("plan", "le_havre", "--solver", "ga", "--time-limit", 0.3, "--json")
    assert json.loads(out)["format"] == 1
    assert "Searching" in terminal.getvalue() and "best " in terminal.getvalue()
