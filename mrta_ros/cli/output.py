"""What the subcommands tell the user besides their results: statuses, warnings and faults."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from typing import Final

from mrta_ros.model.errors import Fault

DONE: Final = 0
TASKS_UNDONE: Final = 1
BAD_INPUT: Final = 2
# What a shell reports for a process that SIGINT or SIGPIPE ended.
INTERRUPTED: Final = 130
PIPE_CLOSED: Final = 141


def warn(message: str) -> None:
    print(f"warning: {message}", file=sys.stderr)


def print_faults(faults: Sequence[Fault]) -> None:
    for fault in faults:
        print(f"error: {fault}", file=sys.stderr)
    if len(faults) > 1:
        print(f"{len(faults)} faults.", file=sys.stderr)
