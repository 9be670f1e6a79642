import pytest

from support.isolation import reserve_domain


@pytest.fixture(scope="session")
def spare_domain():
    return reserve_domain()


@pytest.fixture
def quiet_domain(spare_domain, monkeypatch):
    """Other tests leave nodes to the garbage collector, which a launch would take for a fleet."""
    monkeypatch.setenv("ROS_DOMAIN_ID", str(spare_domain))
