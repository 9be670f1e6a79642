"""replay.launch.py refuses what it cannot play before anything starts."""

import subprocess

import pytest
from ament_index_python.packages import get_packages_with_prefixes

METADATA = """
rosbag2_bagfile_information:
  topics_with_message_count: [topic_metadata: {name: /mission, type: mrta_ros/msg/Mission}]
"""


def refusal(folder, *arguments):
    command = ("ros2", "launch", "mrta_ros", "replay.launch.py", f"bag:={folder}", *arguments)
    result = subprocess.run(command, capture_output=True, text=True, timeout=60)
    output = result.stdout + result.stderr
    assert (result.returncode, "process started" in output) == (1, False), output
    return output


def test_a_folder_that_is_no_bag_and_a_bad_rate_are_refused(tmp_path):
    assert "has no metadata.yaml with topics" in refusal(tmp_path)
    assert "argument rate: '0' is not allowed" in refusal(tmp_path, "rate:=0")


@pytest.mark.skipif("ros2bag" in get_packages_with_prefixes(), reason="rosbag2 is installed")
def test_without_rosbag2_it_says_what_to_install(tmp_path):
    (tmp_path / "metadata.yaml").write_text(METADATA)
    assert "ros2bag: is not installed" in refusal(tmp_path)
