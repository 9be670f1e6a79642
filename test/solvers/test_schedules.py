"""Windows, home_by and `soonest`, against brute force."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mrta_ros.model.errors import InputError
from mrta_ros.solvers import SearchOptions, measure, solve
from support.problems import all_scores, plane_problem, problems

EITHER = {name: st.booleans() for name in ("recharging", "idling", "durations")}


@pytest.mark.parametrize(("windows", "soonest"), [(True, False), (False, True), (True, True)])
@settings(max_examples=40)
@given(data=st.data())
def test_ga_equals_brute_force(windows, soonest, data):
    problem = data.draw(problems(3, 2, kinds=2, windows=windows, soonest=soonest, **EITHER))
    result = solve(problem, SearchOptions("ga", iterations=60, threads=1))
    best = min(all_scores(problem))
    assert measure(problem, result.solution)[:2] == pytest.approx(best[:2])
    assert result.lower_bound <= best.cost + 1e-9


@given(
    problems(12, 4, windows=True, soonest=st.booleans(), metric=st.booleans(), **EITHER),
    st.integers(0, 6),
)
def test_every_solution_is_on_time(problem, iterations):
    result = solve(problem, SearchOptions("ga", iterations=iterations, threads=1))
    assert measure(problem, result.solution).feasible


@pytest.mark.parametrize("solver", ["exact", "milp", "beam", "paper-ga"])
@pytest.mark.parametrize(
    "problem",
    [
        replace(plane_problem(0, 3, 2), windows=np.tile([0.0, 500.0], (3, 1))),
        plane_problem(0, 3, 2, home_by=500.0),
        plane_problem(0, 3, 2, "soonest"),
    ],
    ids=["window", "home_by", "soonest"],
)
def test_the_other_solvers_refuse(solver, problem):
    with pytest.raises(InputError, match=r"knows no window.*use ga or auto"):
        solve(problem, SearchOptions(solver))


def test_a_short_day_is_spent_on_the_sites_that_are_worth_most_for_their_time():
    """Travel is negligible, so this is a knapsack: the 20 quick sites fill the day best."""
    problem = plane_problem(0, 120, 1, kinds=1)
    mobility = replace(problem.vehicles[0].mobility, time_scale=1e-4)
    vehicle = replace(problem.vehicles[0], mobility=mobility, home_by=201.0)
    quick = np.arange(120) < 20
    dwell, priority = np.where(quick, 10.0, 25.0), np.where(quick, 2.0, 3.0)
    problem = replace(problem, vehicles=(vehicle,), dwell=dwell, priority=priority)
    ((trip,),) = solve(problem, SearchOptions("ga", iterations=6, threads=1)).solution
    assert sorted(visit.site for visit in trip) == list(range(20))
