"""The entry point of `mrta`."""

from __future__ import annotations

import argparse
import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import Any, Final

from mrta_ros.cli.output import BAD_INPUT, INTERRUPTED, PIPE_CLOSED, print_faults
from mrta_ros.model.errors import Fault, InputError

# The modules of cli.commands, in the order of --help. They import NumPy, ROS and the like inside
# run(), so that the command starts fast and works without ROS.
_COMMANDS: Final = (
    "init",
    "edit",
    "check",
    "plan",
    "simulate",
    "send",
    "status",
    "alarms",
    "control",
    "console",
    "export",
    "prune",
    "replay",
    "world",
    "policy",
)


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command and return its exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # Not every locale has every name.
    try:
        status = _run(argv)
        sys.stdout.flush()
    except InputError as error:
        print_faults(error.faults)
        return BAD_INPUT
    except KeyboardInterrupt:
        print("Interrupted.", file=sys.stderr)
        return INTERRUPTED
    except BrokenPipeError:
        _discard_output()
        return PIPE_CLOSED
    except OSError as error:
        print_faults([Fault("", error.strerror or str(error), file=str(error.filename or ""))])
        _discard_output()
        return BAD_INPUT
    return status


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="mrta",
        description="Plan and run inspection missions for robots with different sensors.",
        epilog="Try 'mrta plan le_havre'. "
        "Exit status: 0 done, 1 some tasks could not be done, 2 bad input.",
    )
    parser.add_argument("--version", action=_PrintVersion, nargs=0, help="print the version")
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND")
    for name in _COMMANDS:
        module = import_module(f"mrta_ros.cli.commands.{name}")
        known = set(subparsers.choices)
        module.add_parser(subparsers)
        for command in subparsers.choices.keys() - known:
            subparsers.choices[command].set_defaults(command=command, run=module.run)
    return parser


def _run(argv: Sequence[str] | None) -> int:
    parser = build_parser()
    try:
        args = parser.parse_args(argv)
    except SystemExit as stop:
        return int(stop.code or 0)
    if "run" not in args:
        parser.print_help(sys.stderr)
        return BAD_INPUT
    return int(args.run(args))


def _discard_output() -> None:
    """Python flushes standard output as it exits, and would fail on it a second time."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


class _PrintVersion(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: Any, **__: Any) -> None:
        from importlib.metadata import version

        print("mrta", version("mrta_ros"))
        parser.exit()


if __name__ == "__main__":
    sys.exit(main())
