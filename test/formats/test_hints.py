"""Warnings about doubtful positions, and hints that bring no other fault with them."""

import pytest

from mrta_ros.cli.inputs import check_inputs

MISSION = """\
depot: [0, 0]
robots:
  - {name: r1, sensors: [gas], reserve: 20}
sites:
  - {name: a, position: [1, 2], measurements: [gas]}
"""


@pytest.mark.parametrize(
    ("place", "is_doubted"),
    [
        ("position: [3, 1, -1.57]", True),
        ("position: [3, 1, 1.57]", True),
        ("position: [3, 1, 0]", False),
        ("position: {x: 3, y: 1, z: -1.57}", False),
        ("position: [3, 1], height: 2", False),
        ("target: [3, 1, 1.5], range: 2", False),
    ],
)
def test_a_third_number_that_may_be_a_yaw_gets_a_warning(folder, place, is_doubted):
    folder.load(f"[{{name: a, measurements: gas, {place}}}]")
    assert ["'heading:'" in each for each in folder.warnings] == [True] * is_doubted


@pytest.mark.parametrize(
    ("clean", "typed"),
    [
        ("reserve: 20", "reserve: 20, batteries: 2"),
        ("reserve: 20", "battery_type: lithium"),
        ("reserve: 20", "speeds: [1, 2]"),
        ("reserve: 20", "light: true"),
        ("sensors: [gas]", "sensor: {gas: 1}"),
        ("robots:\n  - ", "robot: "),
        ("[1, 2]", "[1, 2], heading_deg: 90"),
        ("[1, 2]", "[1, 2], tag: P-101"),
        ("[1, 2]", "[1, 2, 3], weight: 5"),
        ("position: [1, 2]", "positions: [[1, 2], [3, 4]]"),
        ("position: [1, 2]", "postion: "),
        ("[1, 2]", "{x: 1, y: 2, zz: up}"),
        ("depot", "maps: warehouse\ndepot"),
        ("depot", "zone: north\ndepot"),
        ("depot", "date: today\ndepot"),
        ("depot: [0, 0]", "depots: [[0, 0], [1, 1]]"),
    ],
)
def test_a_hint_comes_alone(folder, clean, typed):
    folder.write("m.yaml", MISSION.replace(clean, typed))
    assert "did you mean" in folder.fault(check_inputs, str(folder.path / "m.yaml"))
