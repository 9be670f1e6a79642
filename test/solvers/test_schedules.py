"""Windows, home_by and `soonest`, against brute force."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mrta_ros.model.errors import InputError
from mrta_ros.solvers import SearchOptions, measure, solve
from support.problems import all_scores, problems, random_problem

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
def test_the_other_solvers_refuse(solver):
    with pytest.raises(InputError, match=r"knows no window.*use ga or auto"):
        solve(random_problem(1, 3, 2, windows=True), SearchOptions(solver))
