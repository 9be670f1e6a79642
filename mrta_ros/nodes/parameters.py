"""Parameters that are stated once, and declared, checked and documented from that."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from rcl_interfaces.msg import FloatingPointRange, IntegerRange, ParameterDescriptor, ParameterType
from rclpy.exceptions import ParameterException
from rclpy.node import Node

from mrta_ros.model.errors import Fault, InputError

_TYPES = {
    bool: (ParameterType.PARAMETER_BOOL, "true or false"),
    int: (ParameterType.PARAMETER_INTEGER, "a whole number"),
    float: (ParameterType.PARAMETER_DOUBLE, "a number"),
    str: (ParameterType.PARAMETER_STRING, "text"),
}


@dataclass(frozen=True)
class Parameter:
    """Its type is its default's. It is read once, when the node starts."""

    name: str
    default: bool | int | float | str
    description: str
    limits: tuple[float, float] | None = None
    choices: tuple[str, ...] = ()

    @property
    def expected(self) -> str:
        if self.choices:
            return "one of " + ", ".join(choice or "''" for choice in self.choices)
        kind = _TYPES[type(self.default)][1]
        return (
            f"{kind} from {self.limits[0]:.12g} to {self.limits[1]:.12g}" if self.limits else kind
        )

    def accepts(self, value: Any) -> bool:
        return (
            type(value) is type(self.default)
            and (not self.choices or value in self.choices)
            and (self.limits is None or self.limits[0] <= float(value) <= self.limits[1])
        )


def declare(node: Node, parameters: Iterable[Parameter]) -> dict[str, Any]:
    """Returns the values by name, or raises `InputError` for all that are wrong."""
    values, faults = {}, []
    for parameter in parameters:
        try:
            given = node.declare_parameter(
                parameter.name, parameter.default, _descriptor(parameter)
            ).value
        except ParameterException as error:
            problem = str(error.args[0]).rstrip(".")
        else:
            values[parameter.name] = value = _coerced(given, parameter)
            problem = "" if parameter.accepts(value) else f"{given!r} is not allowed"
        if problem:
            faults.append(
                Fault(f"parameter {parameter.name}", problem, f"give {parameter.expected}")
            )
    if faults:
        raise InputError(faults)
    return values


def _coerced(value: Any, parameter: Parameter) -> Any:
    """People write `time_limit:=2` and `mission_id:=7`, which ROS reads as integers."""
    if type(value) is int and isinstance(parameter.default, float | str):
        return type(parameter.default)(value)
    return value


def _descriptor(parameter: Parameter) -> ParameterDescriptor:
    descriptor = ParameterDescriptor(
        type=_TYPES[type(parameter.default)][0],
        description=parameter.description,
        additional_constraints=parameter.expected,
        read_only=True,
        dynamic_typing=True,
    )
    if parameter.limits is not None:
        low, high = parameter.limits
        if isinstance(parameter.default, float):
            descriptor.floating_point_range = [
                FloatingPointRange(from_value=float(low), to_value=float(high))
            ]
        else:
            descriptor.integer_range = [IntegerRange(from_value=int(low), to_value=int(high))]
    return descriptor
