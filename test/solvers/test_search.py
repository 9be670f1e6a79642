"""What every search promises: repeatable, warm, interruptible, and valid whatever it is given."""

import math
import signal
import threading
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mrta_ros.model.errors import InputError
from mrta_ros.model.problem import CostTable, Mobility, Problem, Vehicle, Visit
from mrta_ros.solvers import SOLVERS, SearchOptions, measure, repair, solve
from support.problems import plane_problem, problems, random_problem

OBJECTIVES = ["minsum", "minmax"]


def sites_for(solver):
    """Enough sites to keep the solver busy for a long time."""
    return 16 if solver == "exact" else 40


def repeated(search):
    return SearchOptions(search.solver, None, search.iterations, search.seed, search.threads)


def line_problem(places, objective="minsum", priority=None, **vehicle):
    """One robot at 0, and a task at each place along a line."""
    points = np.array([*places, 0.0])
    metres = abs(points[:, None] - points)
    home = len(places)
    robot = Vehicle(Mobility(home, home, CostTable(metres, metres)), **vehicle)
    needs = np.ones(home, np.uint64)
    worth = np.array(priority or [1] * home, float)
    return Problem(objective, (robot,), needs, needs[None], np.zeros(home), worth)


@pytest.mark.parametrize("solver", sorted(set(SOLVERS) - {"milp"}))
@pytest.mark.parametrize("time_limit", [0, 0.01, 0.15])
def test_a_search_that_the_clock_ended_can_be_repeated(solver, time_limit):
    problem = plane_problem(1, sites_for(solver), 5, "minmax", energy=400)
    first = solve(problem, SearchOptions(solver, time_limit, seed=7, threads=3))
    again = solve(problem, repeated(first.search))
    assert replace(again, search=first.search) == first


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("objective", OBJECTIVES)
def test_the_result_is_never_worse_than_the_start(solver, objective):
    problem = plane_problem(2, 6, 2, objective)
    best = solve(problem, SearchOptions("exact"))
    warm = solve(problem, SearchOptions(solver, iterations=1, threads=1), initial=best.solution)
    assert warm.solution == best.solution


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_cancelled_search_returns_a_valid_plan_and_leaves_no_thread(solver):
    problem = plane_problem(3, sites_for(solver), 6, "minmax")
    cancel = threading.Event()
    threads = threading.active_count()
    options = SearchOptions(solver, time_limit=600)
    result = solve(problem, options, cancel=cancel, on_progress=lambda _: cancel.set())
    assert measure(problem, result.solution)[::3] == (0, True)
    assert threading.active_count() == threads


@pytest.mark.parametrize("solver", SOLVERS)
def test_ctrl_c_gets_through(solver, request):
    # A shell starts background jobs with the signal ignored.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, before))
    problem = plane_problem(3, 18 if solver == "exact" else 40, 8, "minmax")
    reports = []

    # Once the search is under way: an interrupt within Thread.start can leave a lock held.
    def press_ctrl_c(progress):
        reports.append(progress)
        if len(reports) == 2:
            signal.raise_signal(signal.SIGINT)

    threads = threading.active_count()
    with pytest.raises(KeyboardInterrupt):
        solve(problem, SearchOptions(solver, time_limit=600), on_progress=press_ctrl_c)
    assert threading.active_count() == threads


def test_progress_tells_of_falling_costs():
    reports = []
    problem = plane_problem(4, 60, 4)
    result = solve(problem, SearchOptions("ga", time_limit=0.35), on_progress=reports.append)
    costs = [report.cost for report in reports]
    assert costs == sorted(costs, reverse=True) and costs[-1] >= result.cost * (1 - 1e-9)
    assert all(0 <= r.fraction <= 1 and r.lower_bound <= r.cost for r in reports)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(("sites", "robots"), [(0, 0), (0, 2), (3, 0)])
def test_nothing_to_do_or_nobody_to_do_it_is_solved(solver, sites, robots):
    result = solve(plane_problem(0, sites, robots), SearchOptions(solver))
    assert result.solution == (((),),) * robots
    assert (result.cost, result.optimal, result.complete_impossible) == (0, True, True)


@pytest.mark.parametrize("solver", SOLVERS)
def test_the_most_important_work_is_kept_when_the_battery_is_short(solver):
    problem = line_problem([-3, -4, -5, 5], priority=[1, 1, 1, 3.5], energy=10)
    result = solve(problem, SearchOptions(solver, iterations=30, threads=1))
    assert result.solution == (((Visit(3, 1),),),)


def test_ga_does_not_call_impossible_what_it_has_not_proven():
    problem = line_problem([-5, 5], energy=10)
    assert not solve(problem, SearchOptions("ga", iterations=5)).complete_impossible
    assert solve(problem, SearchOptions("exact")).complete_impossible
    assert solve(line_problem([5, 6], energy=10), SearchOptions("ga")).complete_impossible


@pytest.mark.parametrize(("objective", "cost"), [("minsum", 20), ("minmax", 34)])
def test_work_beyond_one_battery_is_planned_as_several_trips(objective, cost):
    problem = line_problem([-5, -4, 4, 5], objective, energy=1, capacity=10, recharge_time=7)
    result = solve(problem, SearchOptions())
    assert result.search.solver == "ga"
    assert result.cost == cost
    assert [len(trip) for trip in result.solution[0]] == [0, 2, 2]


def test_a_robot_does_not_recharge_for_nothing():
    problem = line_problem([-5, 5], energy=20, capacity=20, recharge_time=7)
    assert len(solve(problem, SearchOptions()).solution[0]) == 1


@given(problems(12, 3, recharging=True, metric=st.booleans()))
def test_several_trips_are_valid_and_do_at_least_as_well_as_one(problem):
    single = replace(
        problem, vehicles=tuple(replace(v, recharge_time=None) for v in problem.vehicles)
    )
    start = solve(single, SearchOptions("ga", iterations=2, threads=1)).solution
    result = solve(problem, SearchOptions(iterations=6, threads=1), initial=start)
    score = measure(problem, result.solution)
    assert score.feasible and not measure(problem, start).beats(score)


@given(problems(12, 4, recharging=st.booleans(), metric=st.booleans()), st.integers(0, 99))
def test_repair_makes_any_stale_solution_valid(problem, seed):
    other = random_problem(seed, 14, 5, recharging=True)
    stale = solve(other, SearchOptions(iterations=0)).solution
    mended = repair(problem, stale)
    assert measure(problem, mended).feasible
    assert repair(problem, stale) == mended


def test_repair_keeps_the_order_and_inserts_what_is_missing():
    stale = (((Visit(2, 1), Visit(0, 1), Visit(3, 1)),),)
    ((trip,),) = repair(line_problem([1, 2, 3, 4]), stale)
    assert [site for site, _ in trip if site != 1] == [2, 0, 3]
    assert len(trip) == 4


@pytest.mark.parametrize(
    "trips",
    [
        ((Visit(0, 1), Visit(0, 1)),),
        ((Visit(0, 2),),),
        ((Visit(0, 0),),),
        ((Visit(1, 1),),),
        ((Visit(9, 1),),),
        ((), (Visit(0, 1),)),
    ],
)
def test_measure_notices_a_broken_rule(trips):
    assert not measure(line_problem([1, 6], energy=10), (trips,)).feasible


def test_auto_proves_a_small_problem_and_searches_a_large_one():
    assert solve(plane_problem(5, 9, 3), SearchOptions()).search.solver == "exact"
    assert solve(plane_problem(5, 25, 3), SearchOptions(iterations=1)).search.solver == "ga"


@pytest.mark.parametrize(
    ("solver", "sites", "robots", "words"),
    [
        ("exact", 19, 2, "at most 18 sites, and this mission has 19; use ga"),
        ("exact", 5, 11, "at most 10 robots"),
        ("milp", 51, 2, "at most 50 sites"),
        ("beam", 301, 2, "at most 300 sites"),
        ("paper-ga", 1001, 2, "at most 1,000 sites"),
    ],
)
def test_a_solver_refuses_what_is_beyond_it(solver, sites, robots, words):
    with pytest.raises(InputError, match=words):
        solve(plane_problem(0, sites, robots), SearchOptions(solver))


@pytest.mark.parametrize("solver", ["exact", "milp", "beam", "paper-ga"])
def test_a_solver_of_single_trips_refuses_a_robot_that_recharges(solver):
    with pytest.raises(InputError, match="recharge_time; use ga"):
        solve(plane_problem(0, 5, 2, recharge_time=1.0), SearchOptions(solver))


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_64_measurement_types_and_100_robots_are_planned(objective):
    problem = plane_problem(0, 150, 100, objective, kinds=64)
    kits = np.random.default_rng(0).integers(0, 2**64, (2, 100, 1), np.uint64)
    problem = replace(problem, able=kits[0] & kits[1] & problem.needs)
    result = solve(problem, SearchOptions(iterations=2, threads=1))
    assert measure(problem, result.solution)[::3] == (0, True)


def test_ga_stops_by_itself_when_it_no_longer_improves():
    result = solve(plane_problem(0, 6, 3), SearchOptions("ga", threads=1))
    assert not result.optimal and 20 < result.search.iterations < 1000


def test_ga_stops_before_its_time_when_it_meets_the_bound():
    result = solve(line_problem([1, 2, 3, 9]), SearchOptions("ga", time_limit=1000))
    assert result.optimal and result.cost == 18


def test_milp_repeats_a_search_that_it_did_not_finish():
    problem = plane_problem(1, 5, 2, "minmax")
    first = solve(problem, SearchOptions("milp", time_limit=100, iterations=2))
    assert first.search.iterations in (1, 2)
    assert replace(solve(problem, repeated(first.search)), search=first.search) == first


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("solver", "cplex"),
        ("time_limit", -1),
        ("time_limit", math.nan),
        ("time_limit", "1"),
        ("iterations", 1.5),
        ("seed", -1),
        ("threads", 0),
        ("threads", True),
        ("population", 1),
        ("generations", -1),
        ("mutation_rate", 1.5),
    ],
)
def test_a_bad_option_is_named_with_its_value(name, value):
    with pytest.raises(InputError) as caught:
        SearchOptions(**{name: value})
    assert name in str(caught.value) and repr(value) in str(caught.value)
