"""The bound of the linear program, and the search that stops at a gap."""

import threading
from argparse import ArgumentTypeError
from dataclasses import replace
from itertools import islice

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mrta_ros.cli.options import share
from mrta_ros.model.errors import InputError
from mrta_ros.model.problem import CostTable
from mrta_ros.solvers import SearchOptions, measure, solve
from mrta_ros.solvers.lp import companion, fleet, proof
from mrta_ros.solvers.lp import network as network_module
from mrta_ros.solvers.lp.relaxation import Relaxation
from mrta_ros.solvers.lp.rounds import rising_bounds
from mrta_ros.solvers.tasks import open_sites
from support.problems import plane_problem, problems

MAYBE = st.booleans()


def assert_stays_below(problem, options, rounds=4):
    problem = replace(problem, needs=np.bitwise_or.reduce(problem.able & problem.needs, axis=0))
    best = measure(problem, solve(problem, options).solution)
    if len(open_sites(problem)) and best.lost == 0 and best.cost > 0:
        # A ceiling above the optimum, so that it cannot hide a bound that is too high.
        assert max(islice(rising_bounds(problem, 1.2 * best.cost), rounds)) <= best.cost


@settings(max_examples=20)
@given(problems(8, 4, metric=MAYBE, tight=MAYBE, idling=MAYBE), st.sampled_from([1, 2, 10]))
def test_the_bound_stays_under_the_optimum_with_few_edges_and_merged_robots(problem, groups):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(fleet, "_MOST_GROUPS", groups)
        patch.setattr(network_module, "_NEAREST", 1)
        assert_stays_below(problem, SearchOptions("exact"))


@settings(max_examples=20)
@given(problems(5, 3, metric=MAYBE, recharging=MAYBE, idling=MAYBE, durations=MAYBE, windows=MAYBE))
def test_the_bound_holds_with_recharges_durations_and_windows(problem):
    assert_stays_below(problem, SearchOptions("ga", iterations=10, threads=1))


def test_the_bound_holds_for_a_route_that_ends_anywhere():
    problem = plane_problem(1, 9, 3)
    closed = problem.vehicles[0]
    table = np.pad(closed.mobility.table.time, (0, 1))
    mobility = replace(closed.mobility, end=len(table) - 1, table=CostTable(table, table))
    vehicles = (closed, closed, replace(closed, mobility=mobility))
    assert_stays_below(replace(problem, vehicles=vehicles), SearchOptions("exact"), rounds=10)


def small_plane_problem(seed, objective):
    """Symmetric costs make the bound tight, so that any excess shows."""
    problem = plane_problem(seed, 9, 3, objective, energy=260, energy_per_second=0.5)
    return replace(problem, dwell=np.arange(9.0))


@pytest.mark.skipif(not proof.available(), reason="the proof needs SciPy 1.11")
@pytest.mark.parametrize("seed", range(3))
def test_the_proof_reaches_the_optimum_and_no_more(monkeypatch, seed):
    monkeypatch.setattr(network_module, "_NEAREST", 1)
    problem = small_plane_problem(seed, "minsum")
    best = solve(problem, SearchOptions("exact")).cost
    *_, bound = proof.integer_bounds(Relaxation(problem, 1.01 * best), 1.01 * best)
    assert best * (1 - 1e-9) <= bound <= best


def test_branching_closes_most_of_a_minmax_gap():
    problem = small_plane_problem(0, "minmax")
    best = solve(problem, SearchOptions("exact")).cost
    assert any(0.93 * best < b <= best for b in islice(rising_bounds(problem, 1.01 * best), 200))


def test_the_search_stops_at_the_gap_and_its_routes_repeat():
    problem = plane_problem(1, 30, 4)
    first = solve(problem, SearchOptions(gap=0.15, threads=1))
    assert 0.85 * first.cost <= first.lower_bound <= first.cost
    again = solve(problem, SearchOptions("ga", iterations=first.search.iterations, threads=1))
    assert again.solution == first.solution
    assert again.lower_bound < 0.85 * again.cost


def test_a_cancelled_search_ends_the_lp(monkeypatch):
    monkeypatch.setattr(companion, "_HEAD_START", 0.0)
    cancel, started = threading.Event(), []

    class Cancelling(companion.BoundProcess):
        def __init__(self, *request):
            super().__init__(*request)
            started.append(self._process)
            cancel.set()

    monkeypatch.setattr(companion, "BoundProcess", Cancelling)
    solve(plane_problem(1, 30, 4), SearchOptions(time_limit=600), cancel=cancel)
    assert [process.returncode for process in started] == [-9]


@pytest.mark.parametrize(
    ("objective", "options"),
    [("minsum", {}), ("minsum", {"time_limit": 2}), ("soonest", {"gap": 0.01})],
)
def test_the_lp_leaves_other_searches_alone(monkeypatch, objective, options):
    monkeypatch.setattr(companion, "_HEAD_START", 0.0)
    monkeypatch.setattr(companion, "BoundProcess", lambda *_: pytest.fail("the LP was started"))
    solve(plane_problem(1, 30, 4, objective), SearchOptions(iterations=3, **options))


def test_a_plan_is_made_even_if_the_lp_cannot_start(monkeypatch):
    monkeypatch.setattr(companion, "_HEAD_START", 0.0)
    monkeypatch.setattr("sys.executable", "/no/such/python")
    assert solve(plane_problem(1, 30, 4), SearchOptions(iterations=3, gap=0.01)).lower_bound > 0


@pytest.mark.parametrize("options", [{"gap": 2}, {"gap": -0.1}, {"gap": 0.1, "solver": "beam"}])
def test_a_gap_that_cannot_be_used_is_refused(options):
    with pytest.raises(InputError, match="gap"):
        SearchOptions(**options)


def test_the_flag_takes_a_share_or_a_percentage():
    assert share("2%") == share("0.02") == 0.02
    with pytest.raises(ArgumentTypeError, match="write 2%"):
        share("2")
