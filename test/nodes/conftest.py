import pytest


@pytest.fixture
def graph(tmp_path):
    from support.ros_graph import Graph  # Needs ROS, without which these tests are skipped.

    graph = Graph(tmp_path)
    yield graph
    graph.close()


@pytest.fixture
def fleet(graph):
    from support.local_fleet import LocalFleet

    fleet = LocalFleet(graph)
    yield fleet
    fleet.close()
