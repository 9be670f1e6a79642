import pytest

from support.console import served
from support.fleet_double import SHA256, FleetDouble


@pytest.fixture
def fleet():
    return FleetDouble()


@pytest.fixture
def port(fleet, tmp_path):
    """Of a simulation's console, whose store has one picture."""
    (tmp_path / SHA256[:2]).mkdir()
    (tmp_path / SHA256[:2] / f"{SHA256}.png").write_bytes(b"\x89PNG\r\n\x1a\n")
    with served("simulate", fleet.routes(tmp_path)) as server:
        yield server.port
