import subprocess
import sys

import pytest

MISSION = """
depot: [0, 0]
robots: [{name: r1, sensors: [gas]}]
sites: [{name: valve, position: [3, 4], measurements: [gas]}]
"""


def test_it_writes_a_world_whose_mission_can_be_planned_and_may_be_run_again(mrta, tmp_path):
    for scale in "1/15", "1:30":
        status, out, err = mrta("world", "le_havre", "--output", "new/world", "--scale", scale)
        assert (status, err) == (0, "")
    assert "new/world/world.sdf" in out
    assert (tmp_path / "new/world/bridge.yaml").is_file()
    assert mrta("check", "new/world/mission.yaml").out == "OK: 3 robots, 12 sites, 33 tasks.\n"


def test_the_robots_have_lidars_unless_told_not_to(mrta, tmp_path):
    for flags in [], ["--no-lidar"]:
        assert mrta("world", "le_havre", "--output", ".", "--scale", "1/30", *flags).status == 0
        world, bridge = ((tmp_path / name).read_text() for name in ("world.sdf", "bridge.yaml"))
        assert {"Sensors" in world, "gpu_lidar" in world, "scan" in bridge} == {not flags}


def test_it_needs_no_ros(tmp_path):
    code = (
        "import sys; from mrta_ros.cli.main import main; sys.exit(main() or 'rclpy' in sys.modules)"
    )
    command = [sys.executable, "-c", code, "world", "le_havre", "--output", "."]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)


def test_it_does_not_overwrite_the_users_own_mission(mrta, tmp_path):
    (tmp_path / "mission.yaml").write_text(MISSION)
    status, _, err = mrta("world", "mission.yaml", "--output", ".")
    assert status == 2
    assert "has mission.yaml, which would be overwritten; choose another folder" in err
    assert [file.read_text() for file in tmp_path.iterdir()] == [MISSION]


@pytest.mark.parametrize("scale", ["0", "1/0", "nan", "0,5", "big", "1e9"])
def test_a_bad_scale_is_refused(mrta, scale):
    status, _, err = mrta("world", "le_havre", "--output", "world", "--scale", scale)
    assert status == 2
    assert f"{scale!r} is not a scale" in err


def test_a_file_is_refused_as_the_output(mrta, tmp_path):
    (tmp_path / "world.sdf").touch()
    status, _, err = mrta("world", "le_havre", "--output", "world.sdf")
    assert (status, "is not a folder" in err) == (2, True)
