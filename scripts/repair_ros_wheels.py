"""Make the CMake files of the ROS wheels work in this environment."""

import re
import sys
import sysconfig
from pathlib import Path

import numpy


def rewrite(files: str, pattern: str, replacement: str) -> None:
    for path in Path(sys.prefix).glob(files):
        text, count = re.subn(pattern, lambda _: replacement, path.read_text())
        if count:
            # An interruption must not leave half a file.
            draft = path.with_suffix(".draft")
            draft.write_text(text)
            draft.replace(path)


# The message packages name the include folders of the machine that built them.
EXPORTS = "share/*/cmake/*Export.cmake"
rewrite(EXPORTS, r'(?<=[";])/opt/python/cp3[^";]*/numpy/[^";]*', numpy.get_include())
rewrite(EXPORTS, r'(?<=[";])/opt/python/cp3[^";]*/include/[^";]*', sysconfig.get_path("include"))

# The generator exports NumPy's include folder, which CMake forbids when it lies in the checkout.
rewrite(
    "share/rosidl_generator_py/cmake/*.cmake",
    re.escape("PUBLIC ${Python3_INCLUDE_DIRS} ${Python3_NumPy_INCLUDE_DIRS})"),
    'PUBLIC ${Python3_INCLUDE_DIRS} "$<BUILD_INTERFACE:${Python3_NumPy_INCLUDE_DIRS}>")',
)
