"""`mrta plan`: plan a mission, and print or draw the plan."""

from __future__ import annotations

import argparse
import threading
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Final

from mrta_ros.cli.options import (
    Subparsers,
    add_mission_argument,
    add_plot_option,
    add_report_option,
    add_search_options,
    add_start_option,
    probability,
    search_options,
    whole_number,
)
from mrta_ros.cli.output import DONE, INTERRUPTED, TASKS_UNDONE, warn
from mrta_ros.cli.planning_progress import planning_progress
from mrta_ros.model.errors import Cancelled, Fault, InputError

if TYPE_CHECKING:
    from mrta_ros.model.mission import Mission
    from mrta_ros.model.plan import Plan

_PAPER_GA: Final[dict[str, tuple[Callable[[str], float], str, str]]] = {
    "population": (whole_number(2), "N", "plans in each generation (default: 450)"),
    "generations": (
        whole_number(0),
        "N",
        "generations to run (default: 100 if nothing else limits it)",
    ),
    "crossover_rate": (probability, "P", "probability of a crossover (default: 0.8)"),
    "mutation_rate": (probability, "P", "probability of a mutation (default: 0.2)"),
}


def add_parser(subparsers: Subparsers) -> None:
    parser = subparsers.add_parser(
        "plan",
        help="plan a mission",
        description="Share a mission's tasks among its robots, and plan their routes. "
        "Ctrl-C ends the search with the best plan so far.",
    )
    add_mission_argument(parser)
    add_search_options(parser, gap=True)
    parser.add_argument(
        "--warm-start",
        metavar="PLAN",
        help="start from a plan that --json printed, even for an earlier form of the mission",
    )
    add_start_option(parser)
    parser.add_argument("--json", action="store_true", help="print JSON instead of a table")
    add_plot_option(parser)
    add_report_option(parser)
    paper = parser.add_argument_group("parameters of --solver paper-ga")
    for name, (kind, metavar, meaning) in _PAPER_GA.items():
        paper.add_argument(_flag(name), type=kind, metavar=metavar, help=meaning)


def run(args: argparse.Namespace) -> int:
    from mrta_ros.cli.inputs import load_inputs, located_error
    from mrta_ros.formats.plan_file import load_plan
    from mrta_ros.model.validation import sensor_faults

    file, layers = load_inputs(args.mission)
    mission, interrupted = file.mission, threading.Event()
    options = (
        search_options(args) | _paper_ga_options(args) | {"layers": layers, "start": args.start}
    )
    if args.warm_start:
        options["warm_start"] = load_plan(args.warm_start)
    try:
        with planning_progress() as on_progress:
            plan = _plan_until_ctrl_c(mission, interrupted, on_progress=on_progress, **options)
    except InputError as error:
        raise located_error(file, error) from None

    first_of_each = {fault.problem: fault for fault in reversed(sensor_faults(mission))}
    for warning in (*file.located(first_of_each.values()), *plan.warnings):
        warn(str(warning))
    try:
        _print(mission, plan, as_json=args.json)
    finally:  # `mrta plan --plot FILE | head` still wants its picture.
        forecast = plan.forecast
        if args.plot:
            from mrta_ros.views.plot import plot_plan

            drawn = replace(plan, routes=forecast.first_round()) if forecast else plan
            plot_plan(mission, layers, drawn, args.plot)
        if args.report:
            from mrta_ros.views.report import write_plan_report

            drawn = replace(plan, routes=forecast.routes) if forecast else plan
            write_plan_report(mission, layers, drawn, args.report)
    if interrupted.is_set():
        warn("the search was interrupted; this is its best plan so far")
        return INTERRUPTED
    falls_behind = plan.forecast is not None and not plan.forecast.keeps_up
    if falls_behind:
        warn("readings will become overdue; 'mrta check' says which sensor is short")
    return TASKS_UNDONE if plan.unassigned or falls_behind else DONE


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _paper_ga_options(args: argparse.Namespace) -> dict[str, Any]:
    given = {name: value for name in _PAPER_GA if (value := getattr(args, name)) is not None}
    if given and args.solver != "paper-ga":
        problem = f"means nothing to the solver {args.solver!r}"
        raise InputError(Fault(_flag(name), problem, "add --solver paper-ga") for name in given)
    return given


def _plan_until_ctrl_c(mission: Mission, interrupted: threading.Event, **options: Any) -> Plan:
    """Plan in a thread, because Python handles no signal while its main thread is in a kernel."""
    from concurrent.futures import Future, wait

    from mrta_ros.planning.api import plan

    outcome: Future[Plan] = Future()

    def work() -> None:
        try:
            outcome.set_result(plan(mission, cancel=interrupted, **options))
        except BaseException as error:
            outcome.set_exception(error)

    try:
        threading.Thread(target=work, daemon=True).start()
        # A signal that another thread catches does not end a wait, so the wait ends by itself.
        while not outcome.done():
            wait([outcome], timeout=0.1)
        return outcome.result()
    except KeyboardInterrupt:
        interrupted.set()
    try:
        return outcome.result()
    except Cancelled:
        raise KeyboardInterrupt from None


def _print(mission: Mission, plan: Plan, *, as_json: bool) -> None:
    if as_json:
        from mrta_ros.formats.plan_file import plan_to_json

        print(plan_to_json(plan))
    else:
        from rich.console import Console

        from mrta_ros.views.table import print_plan

        # Rich would answer a closed pipe with exit status 1, which here means undone tasks.
        console = Console()
        with console.capture() as table:
            print_plan(mission, plan, console)
        print(table.get(), end="")
