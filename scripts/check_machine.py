"""Name, in one line, the first thing that this machine lacks for `make setup`.

Run it with the Python that the environment is made from. It keeps to Python 3.6, so that a Python
that is too old can say so.
"""

import os
import platform
import re
import shutil
import subprocess
import sys
import sysconfig
from importlib.util import find_spec

WITHOUT_WHEELS = "source a ROS 2 installation first, or run 'pip install .' for the planner alone"


def version_in(text):
    return tuple(int(number) for number in re.findall(r"\d+", text)[:2])


def python_faults():
    if version_in(platform.python_version()) < (3, 10):
        yield f"Python {platform.python_version()} is too old: set PYTHON to Python 3.10 or later"
    if not find_spec("ensurepip"):
        yield "Python's venv module is missing: sudo apt install python3-venv"
    if not os.path.exists(os.path.join(sysconfig.get_path("include"), "Python.h")):
        yield "Python's headers are missing: sudo apt install python3-dev"


def compiler_faults():
    for variable, default, language in (("CXX", "c++", "C++"), ("CC", "cc", "C")):
        compiler = (os.environ.get(variable) or default).split()[0]
        if not shutil.which(compiler):
            yield f"The {language} compiler '{compiler}' is missing: sudo apt install g++"
    if not shutil.which("cmake"):
        yield "CMake is missing: sudo apt install cmake"
    elif version_in(subprocess.getoutput("cmake --version")) < (3, 20):
        yield "CMake is too old: install CMake 3.20 or later"


def sourced_ros_faults():
    if subprocess.call([sys.executable, "-c", "import rclpy"], stderr=subprocess.DEVNULL):
        yield (
            f"ROS 2 {os.environ['ROS_DISTRO']} is sourced, but {sys.executable} cannot import "
            "rclpy: set PYTHON to the Python that ROS uses, usually /usr/bin/python3"
        )


def ros_wheel_faults():
    machine = f"{platform.system()} {platform.machine()}"
    library, version = platform.libc_ver()
    if machine != "Linux x86_64":
        yield f"There are no ROS 2 wheels for {machine}: {WITHOUT_WHEELS}"
    if library != "glibc" or version_in(version) < (2, 28):
        yield f"The ROS 2 wheels need glibc 2.28 or later: {WITHOUT_WHEELS}"
    if sys.version_info[:2] > (3, 13):
        yield (
            f"There are no ROS 2 wheels for Python {platform.python_version()}: "
            "set PYTHON to Python 3.10 to 3.13"
        )


if __name__ == "__main__":
    ros_faults = sourced_ros_faults if os.environ.get("ROS_DISTRO") else ros_wheel_faults
    for faults in (python_faults, compiler_faults, ros_faults):
        for fault in faults():
            sys.exit(fault + ".")
