"""The report's script, in one piece."""

from __future__ import annotations

import re
from importlib.resources import files
from typing import Final

# Each comes after those whose constants it needs.
_SHARED: Final = ("theme", "pen", "marks", "ground", "viewport", "map_view")
_OWN: Final = ("scene", "page")


def report_script() -> str:
    """A file cannot import modules from itself, so they are joined and share one scope."""
    views = files("mrta_ros.views")
    paths = [views / "map_drawing" / f"{name}.js" for name in _SHARED]
    paths += [views / "report" / f"{name}.js" for name in _OWN]
    joined = "\n".join(['"use strict";', *(path.read_text(encoding="utf-8") for path in paths)])
    return re.sub(r"^import .*;\n|^export ", "", joined, flags=re.MULTILINE)
