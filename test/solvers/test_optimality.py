"""`exact` against brute force, and the other solvers against `exact`."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mrta_ros.solvers import SearchOptions, measure, solve
from support.problems import all_scores, problems

EXACT = SearchOptions("exact")


@settings(max_examples=150)
@given(problems(4, 3, kinds=2, metric=st.booleans()))
def test_exact_equals_brute_force(problem):
    result = solve(problem, EXACT)
    assert measure(problem, result.solution) == pytest.approx(min(all_scores(problem)))
    assert result.optimal and result.complete_impossible
    assert result.lower_bound == result.cost


@settings(max_examples=100)
@given(problems(8, 4))
def test_ga_reaches_the_optimum(problem):
    best = measure(problem, solve(problem, EXACT).solution)
    found = solve(problem, SearchOptions("ga", iterations=40, threads=1))
    assert measure(problem, found.solution)[:2] == pytest.approx(best[:2])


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


@settings(max_examples=150)
@given(problems(4, 3, kinds=2, metric=st.booleans()), st.sampled_from([0, 20]))
def test_no_solution_that_does_as_much_is_below_the_bound(problem, iterations):
    result = solve(problem, SearchOptions("ga", iterations=iterations, threads=1))
    lost = measure(problem, result.solution).lost
    least = min(score.cost for score in all_scores(problem) if score.lost <= lost)
    assert result.lower_bound <= least + 1e-9
