"""Point the ROS wheels' CMake files at this environment's Python and NumPy headers.

As published, they name the include folders of the machine that built them.
"""

import re
import sys
import sysconfig
from pathlib import Path

import numpy


def local_folder(foreign: re.Match[str]) -> str:
    return numpy.get_include() if "/numpy/" in foreign[0] else sysconfig.get_path("include")


for path in Path(sys.prefix).glob("share/*/cmake/*Export.cmake"):
    text, count = re.subn(r'(?<=[";])/opt/python/cp3[^";]*', local_folder, path.read_text())
    if count:
        # An interruption must not leave half a file.
        draft = path.with_suffix(".draft")
        draft.write_text(text)
        draft.replace(path)
