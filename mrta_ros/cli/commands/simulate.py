"""`mrta simulate`: run a mission on the real nodes, with simulated robots and a fast clock."""

from __future__ import annotations

import argparse
import json
import math
import sys
from contextlib import ExitStack, closing
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mrta_ros.cli.mission_files import add_file_options, wants_files, write_files
from mrta_ros.cli.options import (
    Subparsers,
    add_mission_argument,
    add_plot_option,
    add_search_options,
    number_or_nan,
    search_options,
)
from mrta_ros.cli.output import DONE, INTERRUPTED, TASKS_UNDONE, warn
from mrta_ros.cli.pictures import add_pictures_option, picture_parameters
from mrta_ros.cli.ros import require_ros
from mrta_ros.cli.scenario import add_scenario_options, date_of, end_of, failures_of, plant_of
from mrta_ros.cli.simulation_console import add_console_options, watching

if TYPE_CHECKING:
    from mrta_ros.fleet.history import History
    from mrta_ros.model.mission import Mission
    from mrta_ros.nodes.bags.recorder import Recorder
    from mrta_ros.nodes.offline.sandbox import Sandbox
    from mrta_ros.nodes.offline.simulation import Outcome
    from mrta_ros.simulation.plant import Plant


def add_parser(subparsers: Subparsers) -> None:
    parser = subparsers.add_parser(
        "simulate",
        help="run a mission with simulated robots (needs ROS)",
        description="Run the allocator and a simulated robot for each of the mission's, over DDS "
        "on loopback and on a fast clock. No real robot can hear them.",
    )
    add_mission_argument(parser)
    add_search_options(parser)
    add_scenario_options(parser)
    parser.add_argument(
        "--flaws",
        type=_seed,
        metavar="SEED",
        help="give the robots a real one's flaws: a coarse and sometimes silent battery, noisy and "
        "jumping poses, stalls and refused goals",
    )
    parser.add_argument(
        "--delays", type=_seed, metavar="SEED", help="make the robots run late and stall at random"
    )
    parser.add_argument(
        "--drain",
        type=_drain,
        default=1.0,
        metavar="FACTOR",
        help="make the robots use this many times the planned energy (default: 1)",
    )
    parser.add_argument(
        "--record", metavar="BAG", help="write a rosbag2 into this new folder, for mrta replay"
    )
    parser.add_argument("--json", action="store_true", help="print JSON instead of text")
    add_plot_option(parser)
    add_file_options(parser)
    add_pictures_option(parser)
    add_console_options(parser)


def run(args: argparse.Namespace) -> int:
    from dataclasses import replace

    from mrta_ros.cli.inputs import load_inputs
    from mrta_ros.fleet.history import History

    file, layers = load_inputs(args.mission)
    mission = replace(file.mission, objective=args.objective or file.mission.objective)
    failures, plant = failures_of(args, mission), plant_of(args, mission)
    require_ros("simulate")
    history = History()
    outcome = _simulate(args, plant, failures, history)

    status, interrupted = outcome.status, not outcome.ended
    for name, time in failures.items():
        if time > outcome.seconds and not interrupted:
            warn(f"the mission ended at {outcome.seconds:.1f} s, before {name} was to fail")
    if args.plot and outcome.first_plan:
        from mrta_ros.views.plot import plot_plan

        plot_plan(mission, layers, outcome.first_plan, args.plot)
    if args.json:
        print(json.dumps(_as_dict(outcome), indent=2))
    else:
        _print(mission, outcome)
        if args.plot and outcome.first_plan:
            print(f"Picture of the routes: {args.plot.resolve()}")
        if args.record is not None:
            print(f"Bag: {Path(args.record).expanduser().resolve()}")
    write_files(args, history)
    if interrupted or args.console:
        return INTERRUPTED if interrupted else DONE
    is_behind = status.overdue if status.recurs else status.tasks_done < status.tasks_total
    left_out = status.not_done or any(alarm.not_done for alarm in outcome.alarms.values())
    return TASKS_UNDONE if is_behind or left_out or status.errors else DONE


def _seed(text: str) -> int:
    if not (text.isdecimal() and int(text) < 2**31):
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from 0 to {2**31 - 1}")
    return int(text)


def _drain(text: str) -> float:
    factor = number_or_nan(text)
    if not 0 <= factor <= 100:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number from 0 to 100, such as 1.5")
    return factor


def _simulate(
    args: argparse.Namespace, plant: Plant, failures: dict[str, float], history: History
) -> Outcome:
    from mrta_ros.cli.live import MissionProgress, ctrl_c_sets
    from mrta_ros.nodes.offline.history_feed import HistoryFeed
    from mrta_ros.nodes.offline.sandbox import Sandbox
    from mrta_ros.nodes.offline.simulation import Simulation

    mission, until = plant.mission, end_of(args, plant.mission)
    search = {name: value for name, value in search_options(args).items() if value is not None}
    search.pop("objective", None)
    base_station, cameras = picture_parameters(args, mission)
    search |= base_station
    robots: dict[str, Any] = {"sim.drain": args.drain, **cameras}
    if args.flaws is not None:
        robots |= {"sim.flaws": "all", "sim.seed": args.flaws}
    if args.delays is not None:
        robots["sim.delays"] = args.delays
    with ctrl_c_sets() as stopping, closing(Sandbox("simulation")) as sandbox, ExitStack() as stack:
        simulation = Simulation(sandbox, args.mission, plant, search)
        simulation.allocator.date_at_zero = date_of(args, mission)
        if args.record is not None:
            stack.enter_context(closing(_recorder(args.record, sandbox, mission)))
        if wants_files(args):
            HistoryFeed(history).subscribe(sandbox.observer)
        keep_pace = stack.enter_context(watching(args, sandbox, simulation, stopping))
        progress = stack.enter_context(MissionProgress())

        def on_step(outcome: Outcome) -> None:
            progress.show(outcome)
            keep_pace(outcome)

        outcome = simulation.run(
            failures, on_step, stopping, robots, until=until, endless=args.console
        )
    outcome.ended |= args.console  # Ctrl-C is how a console ends.
    if not outcome.ended:
        print("Interrupted.", file=sys.stderr)
    return outcome


def _recorder(bag: str, sandbox: Sandbox, mission: Mission) -> Recorder:
    from mrta_ros.nodes.bags import require_rosbags

    require_rosbags("--record")
    from mrta_ros.nodes.bags.commands import new_bag_path
    from mrta_ros.nodes.bags.recorder import Recorder

    return Recorder(sandbox.observer, [robot.name for robot in mission.robots], new_bag_path(bag))


def _as_dict(outcome: Outcome) -> dict[str, Any]:
    from mrta_ros.formats.plan_file import plan_to_dict
    from mrta_ros.model.alarm import alarm_to_dict

    status = outcome.status
    return {
        "format": 1,
        "state": status.state,
        "tasks_total": status.tasks_total,
        "tasks_done": status.tasks_done,
        "replans": status.replans,
        "seconds": round(outcome.seconds, 3),
        "errors": list(status.errors),
        "not_done": [vars(entry) for entry in status.not_done],
        "overdue": [vars(entry) for entry in status.overdue],
        "alarms": [alarm_to_dict(alarm) for alarm in outcome.alarms.values()],
        "robots": [
            {
                "robot": robot.robot,
                "state": robot.state,
                "tasks_done": robot.tasks_done,
                "energy_left": round(robot.energy, 6) if math.isfinite(robot.energy) else None,
            }
            for robot in status.robots
        ],
        "plan": plan_to_dict(outcome.first_plan) if outcome.first_plan else None,
    }


def _print(mission: Mission, outcome: Outcome) -> None:
    from rich.console import Console

    from mrta_ros.views.alarms import alarm_lines
    from mrta_ros.views.status import overdue_lines
    from mrta_ros.views.table import print_plan
    from mrta_ros.views.wording import counted

    status, console = outcome.status, Console()
    if outcome.first_plan:
        with console.capture() as table:
            print_plan(mission, outcome.first_plan, console)
        print(table.get())
    by_reason: dict[str, list[str]] = {}
    for entry in status.not_done:
        by_reason.setdefault(entry.reason, []).append(f"{entry.measurement} at {entry.site}")
    for reason, tasks in by_reason.items():
        print(f"Not done: {', '.join(tasks)}\n  {reason}")
    for line in (*overdue_lines(status), *alarm_lines(outcome.alarms.values())):
        print(line[:1].upper() + line[1:])
    for error in status.errors:
        print(f"Error: {error}")
    done = "up to date after" if status.recurs else "done in"
    print(
        f"{status.tasks_done} of {status.tasks_total} tasks {done} {outcome.seconds:.1f} "
        f"simulated seconds, with {counted(status.replans, 'replan')}."
    )
