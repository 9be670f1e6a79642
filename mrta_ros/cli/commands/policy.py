"""`mrta policy`: the SROS 2 policy for a mission's fleet."""

from __future__ import annotations

import argparse

from mrta_ros.cli.fleet import add_map_topic_option, add_namespace_option
from mrta_ros.cli.options import Subparsers, add_mission_argument
from mrta_ros.cli.output import DONE, warn
from mrta_ros.cli.ros import require_ros


def add_parser(subparsers: Subparsers) -> None:
    parser = subparsers.add_parser(
        "policy",
        help="print an SROS 2 policy for a mission's fleet (needs ROS)",
        description="Print the access policy for 'ros2 security generate_artifacts'. It has an "
        "enclave for the base station, one for operators, and one for each robot, which can then "
        "speak only for itself.",
    )
    add_mission_argument(parser)
    add_namespace_option(parser)
    add_map_topic_option(parser)


def run(args: argparse.Namespace) -> int:
    require_ros("policy")
    from mrta_ros.formats.mission_file import load_mission
    from mrta_ros.nodes.remote.client_node import checked_namespace
    from mrta_ros.nodes.security_policy import security_policy

    mission = load_mission(args.mission, warn)
    print(security_policy(mission, checked_namespace(args.namespace), args.map_topic), end="")
    return DONE
