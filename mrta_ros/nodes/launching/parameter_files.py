"""A node's parameter files, made so that each later one wins over those before it.

ROS does not see to that. It merges the sections that have the same heading, whatever their files,
and applies them in the order in which the headings first appear. So launch's own `/**` section
would join a user's `/**`, and lose to the `/r1/executor` below it. Our sections therefore have
headings with a doubled wildcard, which match the same nodes and which no user's file has.
"""

from __future__ import annotations

import atexit
import json
import re
import tempfile
from collections.abc import Mapping
from pathlib import Path

from mrta_ros.nodes.launching.arguments import config_file

Value = str | bool | float


def parameter_files(defaults: str, params_file: str, overrides: Mapping[str, Value]) -> list[Path]:
    """The file in config/ named `defaults`, the user's file if there is one, and `overrides`."""
    stock = config_file(defaults).read_text(encoding="utf-8")
    # JSON is YAML with every string quoted, so that an id such as 1e3 is not read as a number.
    last = json.dumps({"/**/**": {"ros__parameters": overrides}}, ensure_ascii=False)
    return [
        _temporary_file(re.sub(r"^(?=/\*\*/)", "/**", stock, flags=re.MULTILINE)),
        *([Path(params_file).expanduser()] if params_file else []),
        _temporary_file(last),
    ]


def _temporary_file(text: str) -> Path:
    """It lasts as long as the launch, which may restart a node."""
    with tempfile.NamedTemporaryFile(prefix="mrta_", suffix=".yaml", delete=False) as file:
        file.write(text.encode(errors="surrogateescape"))
    path = Path(file.name)
    atexit.register(path.unlink, missing_ok=True)
    return path
