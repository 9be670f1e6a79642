import re
from pathlib import Path

from mrta_ros.formats.mission_file import EXAMPLES

MAP = EXAMPLES / "maps" / "le_havre.yaml"
MISSION = f"""\
map: {MAP}
depot: [15, 15]
robots:
  - {{name: r1, sensors: [gas, thermal]}}
sites:
  - {{name: a, position: [45, 15], measurements: [gas]}}
"""


def check(mrta, text):
    Path("m.yaml").write_text(text)
    return mrta("check", "m.yaml")


def test_a_good_mission_is_counted(mrta):
    assert mrta("check", "le_havre") == (0, "OK: 3 robots, 12 sites, 33 tasks.\n", "")


def test_every_fault_is_reported_at_once(mrta):
    status, out, err = check(
        mrta,
        MISSION
        + "  - {name: a, position: [45, 15], measurements: [gas]}\n"
        + "  - {name: b, position: [9000, 15], measurements: [gas]}\n"
        + "  - {name: c, position: [.nan, 15], measurements: [gas]}\n"
        + "  - {name: d, position: [45, 15], measurements: [termal]}\n"
        + "  - {name: e, position: [45, 15], measurements: [gas], dwel: 3}\n"
        + "keepout_mask: absent.yaml\n"
        + "depot: [15, 45]\n",
    )
    assert (status, out) == (2, "")
    faults = dict(re.findall(r"m\.yaml:(\d+): (.*)", err))
    expected = ["also the name", "off the map", "NaN", "'thermal'", "'dwell'", "no file", "twice"]
    assert list(faults) == [str(line) for line in range(7, 14)] and "7 faults" in err
    for fault, words in zip(faults.values(), expected, strict=True):
        assert words in fault


def test_faults_of_the_map_come_with_those_of_the_mission(mrta):
    Path("map.yaml").write_text(MAP.read_text().replace("30.0", "-1"))
    status, _, err = check(mrta, MISSION.replace(str(MAP), "map.yaml").replace("r1", "r-1"))
    assert status == 2 and "m.yaml:4: robots[0].name" in err and "map.yaml:4: resolution" in err


def test_sites_in_an_obstacle_or_beyond_the_battery_are_reported(mrta):
    status, out, err = check(
        mrta,
        MISSION.replace("thermal]", "thermal], battery: 900")
        + "  - {name: in_tank, position: [45, 105], measurements: [gas]}\n"
        + "  - {name: far, position: [1305, 15], measurements: [gas]}\n",
    )
    assert (status, out) == (1, "")
    in_tank, far, _ = err.splitlines()
    assert "m.yaml:7: sites[1] (in_tank): impossible" in in_tank
    assert "m.yaml:8" in far and "needs 2580" in far


def test_a_map_on_a_topic_passes_with_a_warning(mrta):
    status, _, err = check(mrta, MISSION.replace(str(MAP), "topic"))
    assert status == 0 and "not checked" in err
