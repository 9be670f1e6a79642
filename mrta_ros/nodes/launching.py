"""What the launch files share: their arguments, the checks on them, and the nodes they start."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

from ament_index_python.packages import get_package_share_path
from launch import Action, LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch.events.process import ProcessExited
from launch.logging import get_logger
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue
from rclpy.context import Context

from mrta_ros.model.errors import Fault, InputError
from mrta_ros.model.mission_file import load_mission
from mrta_ros.model.text_files import nearest
from mrta_ros.solvers import SOLVERS

Arguments = Mapping[str, str]

_PACKAGE = "mrta_ros"
_BAD_INPUT = 2


@dataclass(frozen=True)
class _Argument:
    description: str
    default: str | None = ""
    choices: tuple[str, ...] = ()


_ARGUMENTS = {
    "mission": _Argument("The mission file, or the name of a bundled example.", default=None),
    "objective": _Argument(
        "The least energy or the earliest end, in place of the mission's objective.",
        choices=("minsum", "minmax"),
    ),
    "solver": _Argument("The solver, in place of the parameter files'.", choices=tuple(SOLVERS)),
    "params_file": _Argument("A parameter file whose values replace those of config/mrta.yaml."),
    "use_sim_time": _Argument(
        "Whether the nodes follow /clock, which something else must publish.",
        default="false",
        choices=("true", "false"),
    ),
}


def describe(
    start: Callable[[Arguments], list[Action]], *names: str, **defaults: str
) -> LaunchDescription:
    """Declare the arguments `names`, and call `start` with their values once they are checked."""

    def checked_start(context: LaunchContext) -> list[Action]:
        _warn_of_unused(context, names)
        return start(_checked({name: context.launch_configurations[name] for name in names}))

    declarations = [_declaration(name, defaults.get(name)) for name in names]
    return LaunchDescription([*declarations, OpaqueFunction(function=checked_start)])


def simulated_fleet(arguments: Arguments) -> list[Action]:
    """The base station, and a simulated robot for each that the mission has."""
    # The mission publisher tells the warnings.
    mission = load_mission(arguments["mission"], warn=lambda _: None)
    robots = [executor(arguments, robot.name, driver="sim") for robot in mission.robots]
    return [*base_station(arguments), *robots]


def base_station(arguments: Arguments) -> list[Action]:
    """The allocator, and the publishers of its mission and its map."""
    mission = arguments["mission"]
    return [
        _node("allocator", arguments, solver=arguments["solver"]),
        _node("map_publisher", arguments, mission=mission),
        _node("mission_publisher", arguments, mission=mission, objective=arguments["objective"]),
    ]


def executor(arguments: Arguments, robot: str, driver: str) -> Action:
    return _node("executor", arguments, namespace=robot, driver=driver)


def _node(name: str, arguments: Arguments, namespace: str | None = None, **texts: str) -> Action:
    """`texts` are parameters. An empty one leaves the choice to the parameter files."""

    def stop_all_on_bad_input(event: ProcessExited, _: LaunchContext) -> None:
        # Any other death is a fault that the rest of the fleet is made to outlive.
        if event.returncode == _BAD_INPUT:
            raise InputError(Fault(name, "refused its parameters", "see its error above"))

    files = [_config()]
    if arguments["params_file"]:
        files.append(Path(arguments["params_file"]).expanduser())
    # Without a stated type, launch would read a file named 007 as a number.
    values = {key: ParameterValue(text, value_type=str) for key, text in texts.items() if text}
    return Node(
        package=_PACKAGE,
        executable=name,
        namespace=namespace,
        parameters=[*files, {**values, "use_sim_time": arguments["use_sim_time"] == "true"}],
        output="screen",
        on_exit=stop_all_on_bad_input,
    )


def _declaration(name: str, default: str | None) -> DeclareLaunchArgument:
    argument = _ARGUMENTS[name]
    choices = f" One of {', '.join(argument.choices)}." if argument.choices else ""
    return DeclareLaunchArgument(
        name, default_value=default or argument.default, description=argument.description + choices
    )


def _checked(given: Arguments) -> Arguments:
    """The values, with choices in lower case. Raises `InputError` for all that are wrong."""
    values, faults = dict(given), []
    for name, text in given.items():
        argument = _ARGUMENTS[name]
        if argument.choices and text != argument.default:
            values[name] = text.lower()
            if values[name] not in argument.choices:
                remedy = f"give one of {', '.join(argument.choices)}"
                faults.append(Fault(f"argument {name}", f"{text!r} is not allowed", remedy))
    if given.get("params_file"):
        faults += _parameter_file_faults(given["params_file"])
    if faults:
        raise InputError(faults)
    return values


def _parameter_file_faults(file: str) -> list[Fault]:
    """launch_ros would start the nodes without a missing file, and all would die of a bad one."""
    path, field = Path(file).expanduser(), "argument params_file"
    if not path.is_file():
        return [Fault(field, f"there is no file {file!r}", "check the path")]
    context = Context()
    try:
        context.init(["--ros-args", "--params-file", str(path)], initialize_logging=False)
    except RuntimeError as error:
        reason = str(error).partition("Error: ")[2].partition(", at /")[0].strip()
        return [Fault(field, f"ROS cannot read {file!r}: {reason}", f"start from {_config()}")]
    context.shutdown()
    return []


def _config() -> Path:
    return Path(get_package_share_path(_PACKAGE), "config", "mrta.yaml")


def _warn_of_unused(context: LaunchContext, names: tuple[str, ...]) -> None:
    # Not an error: the name may belong to a launch file that includes this one.
    for given in context.launch_configurations.keys() - names:
        if meant := nearest(given, names):
            get_logger(_PACKAGE).warning(f"There is no argument '{given}'. Did you mean '{meant}'?")
        elif given in _ARGUMENTS:
            get_logger(_PACKAGE).warning(f"This launch file does not use the argument '{given}'.")
