"""Build the planner and the `mrta` command without ROS. colcon uses CMakeLists.txt instead."""

import os
from pathlib import Path
from xml.etree import ElementTree

from pybind11.setup_helpers import ParallelCompile, Pybind11Extension
from setuptools import setup

# Python's own flags may say -O2, or nothing. The user's have the last word.
OPTIMISATION = ["-O3", *(f for f in os.environ.get("CXXFLAGS", "").split() if f.startswith("-O"))]


def kernel(folder: Path) -> Pybind11Extension:
    """Describe the extension mrta_ros._NAME_kernel of the folder kernel/NAME."""
    return Pybind11Extension(
        f"mrta_ros._{folder.name}_kernel",
        sources=sorted(map(str, folder.glob("*.cpp"))),
        depends=sorted(map(str, folder.parent.rglob("*.hpp"))),
        include_dirs=[str(folder.parent)],
        cxx_std=17,
        # Fused multiply-adds would let the same seed give another plan on another processor.
        extra_compile_args=[*OPTIMISATION, "-ffp-contract=off", "-pthread"],
        extra_link_args=["-pthread"],
    )


manifest = ElementTree.parse("package.xml")
kernel_folders = sorted({source.parent for source in Path("kernel").glob("*/*.cpp")})

ParallelCompile().install()
setup(
    version=manifest.findtext("version"),
    description=manifest.findtext("description"),
    ext_modules=[kernel(folder) for folder in kernel_folders],
)
