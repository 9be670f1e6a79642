"""The arguments of the launch files, and the checks on them."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import get_args

import yaml
from ament_index_python.packages import get_package_share_path
from launch import Action, LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch.logging import get_logger
from rclpy.context import Context
from rclpy.exceptions import NameValidationException
from rclpy.validate_node_name import validate_node_name
from rclpy.validate_topic_name import validate_topic_name

from mrta_ros.model.errors import Fault, InputError
from mrta_ros.model.mission import Objective
from mrta_ros.model.spelling import nearest
from mrta_ros.nodes.drivers import DRIVERS
from mrta_ros.solvers import SOLVERS

Arguments = Mapping[str, str]

PACKAGE = "mrta_ros"
FLAG = ("true", "false")


@dataclass(frozen=True)
class Argument:
    """One without a `default` must be given."""

    description: str
    default: str | None = ""
    choices: tuple[str, ...] = ()


_ARGUMENTS = {
    "mission": Argument("The mission file, or the name of a bundled example.", default=None),
    "mission_id": Argument("In place of the mission's id. A new id starts the work afresh."),
    "objective": Argument(
        "The least energy, the earliest end or the soonest readings, in place of the mission's.",
        choices=get_args(Objective),
    ),
    "solver": Argument("The solver, in place of the parameter files'.", choices=tuple(SOLVERS)),
    "journal": Argument(
        "The file from which a restarted allocator carries on, or none. By default "
        "mrta_ros/journal.sqlite in ROS_HOME."
    ),
    "map_topic": Argument("The topic of a map server whose map to use, in place of the file."),
    "robot": Argument("The robot's name in the mission, and its namespace.", default=None),
    "driver": Argument("What moves the robot.", "nav2", DRIVERS),
    "pose_source": Argument(
        "Where the pose comes from, in place of the parameter files' pose.source.",
        choices=("tf", "pose", "odometry"),
    ),
    "params_file": Argument("A parameter file whose values replace those of config/mrta.yaml."),
    "record": Argument("Whether to record a bag that `mrta replay` can use.", "false", FLAG),
    "bag": Argument("The folder to record into, in place of a dated one."),
    "rviz": Argument("Whether to open RViz.", "false", FLAG),
    "console": Argument("Whether to serve the operator's console, and open it.", "false", FLAG),
    "console_options": Argument("Flags for `mrta console`, such as '--port 9000 --no-browser'."),
    "measure_server": Argument(
        "A parameter file that maps the robot's topics to measurements. It starts measure_server."
    ),
    "use_sim_time": Argument(
        "Whether the nodes follow /clock, which something else must publish.", "false", FLAG
    ),
}

# Parameters that config/mrta.yaml lacks, because the arguments of these names have defaults.
_ALWAYS_SET = ("driver", "use_sim_time")

FLEET_ARGUMENTS = (
    "objective",
    "solver",
    "params_file",
    "record",
    "bag",
    "rviz",
    "console",
    "console_options",
)
"""What every launch file with a base station takes."""


def describe(
    start: Callable[[Arguments], list[Action]],
    *names: str,
    own: Mapping[str, Argument] | None = None,
    **defaults: str,
) -> LaunchDescription:
    """Declare the shared arguments `names` and the file's `own`; call `start` once they are sound.

    Its values also have `ros_namespace`, which a launch file that includes this one may push.
    """
    declared = {**{name: _ARGUMENTS[name] for name in names}, **(own or {})}

    def checked_start(context: LaunchContext) -> list[Action]:
        _warn_of_unused(context, declared)
        given = context.launch_configurations
        return start({**_checked(given, declared), "ros_namespace": given.get("ros_namespace", "")})

    declarations = [_declaration(name, each, defaults.get(name)) for name, each in declared.items()]
    return LaunchDescription([*declarations, OpaqueFunction(function=checked_start)])


def config_file(name: str) -> Path:
    return Path(get_package_share_path(PACKAGE), "config", name)


def parameter_in_file(params_file: str, node: str, parameter: str) -> str:
    """The text that the file has for the node of that full name; empty if it has none."""
    found = ""
    for heading, name, value in _parameters(Path(params_file).expanduser()) if params_file else ():
        # ROS's own rule for the wildcards.
        if name == parameter and re.fullmatch(heading.replace("/*", r"(/\w+)"), node):
            found = value
    return found


def _declaration(name: str, argument: Argument, default: str | None) -> DeclareLaunchArgument:
    choices = f" One of {', '.join(argument.choices)}." if argument.choices else ""
    return DeclareLaunchArgument(
        name, default_value=default or argument.default, description=argument.description + choices
    )


def _checked(given: Arguments, declared: Mapping[str, Argument]) -> Arguments:
    """The values, with choices in lower case. Raises `InputError` for all that are wrong."""
    values, faults = {name: given[name] for name in declared}, []
    for name, argument in declared.items():
        if argument.choices and given[name] != argument.default:
            values[name] = given[name].lower()
            if values[name] not in argument.choices:
                remedy = f"give one of {', '.join(argument.choices)}"
                faults.append(Fault(f"argument {name}", f"{given[name]!r} is not allowed", remedy))
    for name, validate in (("robot", validate_node_name), ("map_topic", validate_topic_name)):
        try:
            if values.get(name):
                validate(values[name])
        except NameValidationException:
            remedy = "use letters, digits and underscores, and no digit first"
            faults.append(Fault(f"argument {name}", f"{given[name]!r} is not a ROS name", remedy))
    for name in ("params_file", "measure_server"):
        if values.get(name):
            faults += _parameter_file_faults(values[name], f"argument {name}")
    if faults:
        raise InputError(faults)
    if values.get("params_file"):
        _warn_of_overridden_parameters(values)
    return values


def _parameter_file_faults(file: str, field: str) -> list[Fault]:
    """launch_ros would start the nodes without a missing file, and all would die of a bad one."""
    path = Path(file).expanduser()
    if not path.is_file():
        return [Fault(field, f"there is no file {file!r}", "check the path")]
    context = Context()
    try:
        context.init(["--ros-args", "--params-file", str(path)], initialize_logging=False)
    except RuntimeError as error:
        reason = str(error).partition("Error: ")[2].partition(", at /")[0].strip()
        example = config_file("mrta.yaml")
        remedy = f"save it as UTF-8, indented with spaces and laid out like {example}"
        return [Fault(field, f"ROS cannot read {file!r}: {reason}", remedy)]
    context.shutdown()
    _warn_of_misspelt_parameters(path)
    return []


def _warn_of_misspelt_parameters(path: Path) -> None:
    """ROS ignores them. Not an error: the file may have other nodes' parameters too."""
    stock = (name for _, name, _ in _parameters(config_file("mrta.yaml")))
    known = sorted({*_ALWAYS_SET, *stock})
    for _, name, _ in _parameters(path):
        if name not in known and (meant := nearest(name, known)):
            get_logger(PACKAGE).warning(
                f"{path} has the parameter '{name}'. Did you mean '{meant}'?"
            )


def _warn_of_overridden_parameters(arguments: Arguments) -> None:
    """An argument wins over the file even when it is left at its default, which may surprise."""
    path = Path(arguments["params_file"]).expanduser()
    for name, value in dict.fromkeys(entry[1:] for entry in _parameters(path)):
        default = _ARGUMENTS[name].default if name in _ALWAYS_SET else None
        if default and arguments.get(name) == default != value.lower():
            get_logger(PACKAGE).warning(
                f"{path} sets {name} to {value}, but the launch argument ({default}) wins. "
                f"Give {name}:={value} if you mean that."
            )


def _parameters(path: Path) -> list[tuple[str, str, str]]:
    """The heading, such as /**/executor, the dotted name and the text of each in a file."""

    def leaves(tree: object, keys: tuple[str, ...]) -> Iterator[tuple[str, str, str]]:
        if isinstance(tree, dict):
            for key, branch in tree.items():
                yield from leaves(branch, (*keys, key))
        elif "ros__parameters" in keys:
            split = keys.index("ros__parameters")
            heading = "".join(f"/{key.strip('/')}" for key in keys[:split])
            yield heading, ".".join(keys[split + 1 :]), str(tree)

    try:
        return list(leaves(yaml.load(path.read_bytes(), yaml.BaseLoader), ()))
    except yaml.YAMLError:
        return []  # ROS has read it, and has the last word.


def _warn_of_unused(context: LaunchContext, declared: Mapping[str, Argument]) -> None:
    # Not an error: the name may belong to a launch file that includes this one.
    for given in context.launch_configurations.keys() - declared.keys():
        if given in _ARGUMENTS:
            get_logger(PACKAGE).warning(f"This launch file does not use the argument '{given}'.")
        elif meant := nearest(given, tuple(declared)):
            get_logger(PACKAGE).warning(f"There is no argument '{given}'. Did you mean '{meant}'?")
