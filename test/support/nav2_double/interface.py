"""Makes nav2_msgs importable: the real package, or else the few types that the tests need.

Those are built once into the user's cache. The checkout holds no second package.xml, so colcon
and rosdep never see it, and nothing but the tests' own processes ever has it on a path.
"""

import ctypes
import fcntl
import functools
import hashlib
import importlib
import importlib.util
import os
import shutil
import subprocess
import sys
from pathlib import Path

TYPES = [
    Path(__file__).with_name(name)
    for name in (
        "NavigateToPose.action",
        "FollowPath.action",
        "DockRobot.action",
        "UndockRobot.action",
        "SpeedLimit.msg",
    )
]

PACKAGE_XML = """<package format="3">
  <name>nav2_msgs</name><version>0.0.0</version><license>Apache-2.0</license>
  <description>A few types for a test double. This is not Nav2's package.</description>
  <maintainer email="maintainers@mrta-ros.invalid">The mrta_ros project</maintainer>
  <buildtool_depend>ament_cmake</buildtool_depend>
  <member_of_group>rosidl_interface_packages</member_of_group>
</package>
"""
CMAKE_LISTS = """cmake_minimum_required(VERSION 3.20)
project(nav2_msgs)
foreach(package ament_cmake rosidl_default_generators action_msgs geometry_msgs nav_msgs)
  find_package(${package} REQUIRED)
endforeach()
set(CMAKE_INSTALL_RPATH "${CMAKE_INSTALL_PREFIX}/lib")
file(GLOB types RELATIVE ${CMAKE_SOURCE_DIR} action/* msg/*)
rosidl_generate_interfaces(nav2_msgs ${types} DEPENDENCIES geometry_msgs nav_msgs)
ament_package()
"""


@functools.cache
def provide_nav2_msgs():
    """For this process, and for those that it starts from now on."""
    if importlib.util.find_spec("nav2_msgs") is not None:
        return
    prefix = built_prefix()
    packages = next(prefix.glob("**/nav2_msgs/action/__init__.py")).parents[2]
    sys.path.append(str(packages))
    importlib.invalidate_caches()
    for variable, folder in (("PYTHONPATH", packages), ("LD_LIBRARY_PATH", prefix / "lib")):
        os.environ[variable] = os.pathsep.join(filter(None, [os.getenv(variable), str(folder)]))
    # ROS opens these by name, and this process's search path is fixed by now.
    for library in (prefix / "lib").glob("libnav2_msgs__rosidl_typesupport_*.so"):
        ctypes.CDLL(str(library))


def built_prefix():
    rclpy = importlib.util.find_spec("rclpy").origin
    types = [file.read_text() for file in TYPES]
    inputs = (types, CMAKE_LISTS, sys.version, rclpy, os.stat(rclpy).st_mtime)
    key = hashlib.sha256(repr(inputs).encode()).hexdigest()[:16]
    cache = Path(os.getenv("XDG_CACHE_HOME") or Path.home() / ".cache")
    folder = cache / "mrta_ros" / "nav2_double" / key
    folder.mkdir(parents=True, exist_ok=True)
    with (folder / "COLCON_IGNORE").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (folder / "complete").exists():
            build(folder)
            (folder / "complete").touch()
    return folder / "install"


def build(folder):
    source, binary = folder / "source", folder / "build"
    for file in TYPES:
        (source / file.suffix[1:]).mkdir(parents=True, exist_ok=True)
        shutil.copy(file, source / file.suffix[1:])
    (source / "package.xml").write_text(PACKAGE_XML)
    (source / "CMakeLists.txt").write_text(CMAKE_LISTS)
    options = [
        f"-DCMAKE_INSTALL_PREFIX={folder / 'install'}",
        f"-DPython3_EXECUTABLE={sys.executable}",
        "-DBUILD_TESTING=OFF",
    ]
    for command in (
        ["cmake", "-S", source, "-B", binary, *options],
        ["cmake", "--build", binary, "--target", "install", "--parallel", str(os.cpu_count())],
    ):
        done = subprocess.run(command, capture_output=True, text=True)
        assert done.returncode == 0, f"could not build nav2_msgs:\n{done.stdout}{done.stderr}"
    shutil.rmtree(binary)
