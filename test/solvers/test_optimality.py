"""`exact` against brute force, and the other solvers against `exact`."""

from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mrta_ros._solvers_kernel import StopFlag
from mrta_ros.model.problem import Visit
from mrta_ros.solvers import SearchOptions, measure, solve
from mrta_ros.solvers.bounds import Bounds
from mrta_ros.solvers.genome import compile_problem
from mrta_ros.solvers.least_costs import LeastCosts
from support.problems import (
    all_scores,
    every_way_to_recharge,
    plane_problem,
    problems,
    random_problem,
)

EXACT = SearchOptions("exact")


@settings(max_examples=150)
@given(problems(4, 3, kinds=2, metric=st.booleans(), idling=st.booleans()))
def test_exact_equals_brute_force(problem):
    result = solve(problem, EXACT)
    assert measure(problem, result.solution) == pytest.approx(min(all_scores(problem)))
    assert result.optimal and result.complete_impossible
    assert result.lower_bound == result.cost


@settings(max_examples=100)
@given(problems(8, 4, idling=st.booleans()))
def test_ga_reaches_the_optimum(problem):
    best = measure(problem, solve(problem, EXACT).solution)
    found = solve(problem, SearchOptions("ga", iterations=40, threads=1))
    assert measure(problem, found.solution)[:2] == pytest.approx(best[:2])


@settings(max_examples=120)
@given(
    problems(3, 2, kinds=2, recharging=st.booleans(), idling=st.booleans(), durations=st.booleans())
)
def test_ga_equals_brute_force_with_recharges_and_stays(problem):
    found = solve(problem, SearchOptions("ga", iterations=60, threads=1))
    assert measure(problem, found.solution) == pytest.approx(min(all_scores(problem)))


@given(
    problems(7, 2, recharging=True, idling=st.booleans(), metric=st.booleans()), st.integers(0, 3)
)
def test_no_robot_could_recharge_less_along_its_route(problem, iterations):
    solution = solve(problem, SearchOptions("ga", iterations=iterations, threads=1)).solution
    for vehicle, able, trips in zip(problem.vehicles, problem.able, solution, strict=True):
        alone = replace(problem, vehicles=(vehicle,), able=able[None])
        for other in every_way_to_recharge(vehicle, sum(trips, ())):
            assert not measure(alone, (other,)).beats(measure(alone, (trips,)))


@settings(max_examples=100)
@given(problems(7, 3, metric=False))
def test_ga_is_valid_where_legs_are_missing_and_detours_are_shorter(problem):
    best = measure(problem, solve(problem, EXACT).solution)
    result = solve(problem, SearchOptions("ga", iterations=10, threads=1))
    found = measure(problem, result.solution)
    assert found.feasible and not found.beats(best)
    if result.complete_impossible:
        assert found.lost == pytest.approx(best.lost)
    if result.optimal:
        assert found.cost == pytest.approx(best.cost)


@settings(max_examples=80)
@given(
    problems(4, 3, kinds=2, metric=st.booleans(), idling=st.booleans(), durations=st.booleans()),
    st.sampled_from([0, 20]),
)
def test_no_solution_that_does_as_much_is_below_the_bound(problem, iterations):
    result = solve(problem, SearchOptions("ga", iterations=iterations, threads=1))
    lost = measure(problem, result.solution).lost
    least = min(score.cost for score in all_scores(problem) if score.lost <= lost)
    assert result.lower_bound <= least + 1e-9


@settings(max_examples=100)
@given(problems(8, 4, metric=st.booleans(), tight=False, idling=st.booleans()), st.booleans())
def test_the_tree_bounds_stay_under_the_optimum(problem, from_one_depot):
    if from_one_depot:
        vehicles = [replace(v, mobility=problem.vehicles[0].mobility) for v in problem.vehicles]
        problem = replace(problem, vehicles=tuple(vehicles))
    best = measure(problem, solve(problem, EXACT).solution)
    result = solve(problem, SearchOptions("beam", iterations=1))
    assert result.lower_bound <= best.cost + 1e-9


@given(problems(8, 3, recharging=True, metric=st.booleans()))
def test_the_bounds_hold_for_several_trips(problem):
    weak = solve(problem, SearchOptions(iterations=0))
    result = solve(problem, SearchOptions(iterations=25, threads=1))
    instance = compile_problem(problem)
    bounds = Bounds(problem, instance, LeastCosts(problem, instance))
    assert weak.lower_bound <= result.cost + 1e-9
    if measure(problem, result.solution).lost == measure(problem, every_task_alone(problem)).lost:
        assert all(bounds.tree(g, StopFlag()) <= result.cost + 1e-9 for g in bounds.groups)


def every_task_alone(problem):
    """An overrunning solution that loses only what no robot is able to take."""
    visits = [[Visit(site, mask) for site, mask in enumerate(row)] for row in problem.able.tolist()]
    return tuple((tuple(own),) for own in visits)


@pytest.mark.parametrize(("robots", "objective", "gap"), [(1, "minsum", 0.03), (3, "minmax", 0.15)])
def test_the_tree_bound_is_close_where_robots_are_alike(robots, objective, gap):
    problem = plane_problem(1, 60, robots, objective, kinds=1)
    result = solve(problem, SearchOptions("ga", iterations=20, threads=1))
    assert (1 - gap) * result.cost <= result.lower_bound <= result.cost


@pytest.mark.parametrize("seed", range(6))
def test_milp_equals_exact(seed):
    problem = random_problem(seed, 5, 3, metric=seed % 2 == 0, idling=seed > 2)
    result = solve(problem, SearchOptions("milp", iterations=10**6))
    best = measure(problem, solve(problem, EXACT).solution)
    assert measure(problem, result.solution) == pytest.approx(best)
    assert result.optimal


@pytest.mark.parametrize("solver", ["paper-ga", "beam"])
@given(problem=problems(7, 3, metric=st.booleans(), idling=st.booleans()))
def test_the_papers_heuristics_are_valid_and_never_beat_the_optimum(solver, problem):
    best = measure(problem, solve(problem, EXACT).solution)
    result = solve(problem, SearchOptions(solver, iterations=3, population=20))
    found = measure(problem, result.solution)
    assert found.feasible and not found.beats(best)


@pytest.mark.parametrize("solver", ["paper-ga", "beam"])
@pytest.mark.parametrize("objective", ["minsum", "minmax"])
def test_the_papers_heuristics_come_near_the_optimum_of_a_small_problem(solver, objective):
    problem = plane_problem(3, 6, 3, objective, energy=250)
    result = solve(problem, SearchOptions(solver))
    assert measure(problem, result.solution).lost == 0
    assert result.cost <= 1.15 * solve(problem, EXACT).cost
