import pytest
import scipy

from mrta_ros.model.errors import InputError
from mrta_ros.solvers import SearchOptions, solve
from support.problems import plane_problem


def test_milp_says_which_scipy_it_needs(monkeypatch):
    monkeypatch.setattr(scipy, "__version__", "1.8.0")
    with pytest.raises(InputError, match=r"needs SciPy 1\.11\.0 or later, and this is 1\.8\.0"):
        solve(plane_problem(0, 5, 2), SearchOptions("milp"))


@pytest.mark.parametrize("solver", ["auto", "ga", "exact", "beam", "paper-ga"])
def test_the_other_solvers_do_not_mind(solver):
    result = solve(plane_problem(0, 5, 2), SearchOptions(solver, iterations=3))
    assert 0 < result.lower_bound <= result.cost
