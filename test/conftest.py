"""Make every run repeatable, and keep its ROS traffic away from robots and from other runs."""

import importlib.util
import os
import signal
import sqlite3
from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import settings

from support.isolation import isolate_ros

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50)
settings.load_profile("seeded")

# What the tests of a folder cannot run without.
REQUIRED_MODULES = {"nodes": "rclpy", "launch": "launch_testing"}


def pytest_configure():
    # A shell starts background jobs with SIGINT ignored, which the tests' processes would inherit.
    if signal.getsignal(signal.SIGINT) is signal.SIG_IGN:
        signal.signal(signal.SIGINT, signal.default_int_handler)
    isolate_ros()
    # Humble always checks the type of each field of a message, and later distributions if asked.
    os.environ["ROS_PYTHON_CHECK_FIELDS"] = "1"
    # Containers often set this, and then every node that a test starts compiles its imports anew.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)


@pytest.fixture(scope="session", autouse=True)
def _without_waits_for_the_disk():
    """They guard only against a power cut, and take 10 ms for each write to a journal."""
    connect = sqlite3.connect

    def connect_without_sync(*arguments, **options):
        database = connect(*arguments, **options)
        with suppress(sqlite3.Error):  # A damaged file is for the caller to find.
            database.execute("PRAGMA synchronous = OFF")
        return database

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sqlite3, "connect", connect_without_sync)
        yield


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
