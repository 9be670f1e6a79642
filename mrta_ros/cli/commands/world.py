"""`mrta world`: turn a mission and its map into a Gazebo world."""

from __future__ import annotations

import argparse
import os
from pathlib import Path

from mrta_ros.cli.options import Subparsers, add_mission_argument
from mrta_ros.cli.output import DONE, warn
from mrta_ros.model.errors import Fault, InputError


def add_parser(subparsers: Subparsers) -> None:
    parser = subparsers.add_parser(
        "world",
        help="turn a mission into a Gazebo world",
        description="Write a Gazebo world with a mission's obstacles, sites and robots, the "
        "configuration of its ROS bridge, and the mission as it runs there.",
    )
    add_mission_argument(parser)
    parser.add_argument(
        "--output", required=True, metavar="DIR", help="the folder for world.sdf and the rest"
    )
    parser.add_argument(
        "--scale",
        default="1",
        metavar="FACTOR",
        help="multiply lengths and speeds by this, such as 0.5 or 1/30; times and energies stay "
        "the same (default: 1)",
    )
    parser.add_argument(
        "--no-lidar",
        action="store_true",
        help="give the robots no lidars, so that Gazebo needs no renderer",
    )


def run(args: argparse.Namespace) -> int:
    from mrta_ros.cli.inputs import load_inputs, located_error
    from mrta_ros.simulation.gazebo import parse_scale, write_world

    scale, folder = parse_scale(args.scale), Path(os.path.expanduser(args.output))
    if not args.output or (folder.exists() and not folder.is_dir()):
        raise InputError(Fault("--output", f"{args.output!r} is not a folder", "name a folder"))
    file, layers = load_inputs(args.mission)
    try:
        written = write_world(file.mission, layers, folder, scale, warn, lidar=not args.no_lidar)
    except InputError as error:
        raise located_error(file, error) from None
    print(f"World:    {written.world}")
    print(f"Bridge:   {written.bridge}")
    print(f"Mission:  {written.mission_file} (run this one: it has the robots where they spawn)")
    print(f"Nav2 map: {written.nav2_map}")
    return DONE
