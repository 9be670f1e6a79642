"""Make every run repeatable, and keep its ROS traffic away from robots and from other runs."""

import importlib.util
import os
import socket
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50)
settings.load_profile("seeded")

# What the tests of a folder cannot run without.
REQUIRED_MODULES = {"ros": "rclpy", "launch": "launch_testing"}

# Above 101 the DDS ports fall among Linux's ephemeral ones; robots tend to use the lowest numbers.
DOMAIN_IDS = range(50, 102)


def reserve_domain(config):
    """Return a ROS domain that no other test run on this machine holds until this run ends."""
    for domain_id in DOMAIN_IDS:
        # The kernel frees an abstract socket's name however the process ends.
        claim = socket.socket(socket.AF_UNIX)
        try:
            claim.bind(f"\0mrta_ros_test_domain_{domain_id}")
        except OSError:
            claim.close()
        else:
            config.add_cleanup(claim.close)
            return domain_id
    raise pytest.UsageError("Other test runs hold every ROS domain: wait until one has ended.")


def pytest_configure(config):
    os.environ["ROS_DOMAIN_ID"] = str(reserve_domain(config))
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    if os.environ.get("ROS_DISTRO") == "humble":
        os.environ["ROS_LOCALHOST_ONLY"] = "1"
    for way_out in (
        "ROS_STATIC_PEERS",
        "ROS_DISCOVERY_SERVER",
        "FASTRTPS_DEFAULT_PROFILES_FILE",
        "FASTDDS_DEFAULT_PROFILES_FILE",
        "CYCLONEDDS_URI",
    ):
        os.environ.pop(way_out, None)


def area(path):
    return path.relative_to(Path(__file__).parent).parts[0]


class SkippedModule(pytest.Module):
    """A test file that is reported as skipped without being imported."""

    def collect(self):
        required = REQUIRED_MODULES[area(self.path)]
        pytest.skip(f"{self.path.name} needs {required}, which is not installed")


@pytest.hookimpl(tryfirst=True)
def pytest_pycollect_makemodule(module_path, parent):
    required = REQUIRED_MODULES.get(area(module_path))
    if required and importlib.util.find_spec(required) is None:
        return SkippedModule.from_parent(parent, path=module_path)
    if area(module_path) == "launch":
        return None
    # launch_testing's plugin imports every file that it is shown under its bare name, and so
    # cannot tell equal names in two folders apart.
    return pytest.Module.from_parent(parent, path=module_path)
