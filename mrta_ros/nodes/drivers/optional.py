"""ROS packages that only some drivers need."""

from __future__ import annotations

import os
from importlib import import_module
from types import ModuleType

from mrta_ros.model.errors import Fault, InputError


def require(module: str, parameter: str, value: str, otherwise: str) -> ModuleType:
    """Import what `parameter` needs when it has `value`, or say how to get it."""
    try:
        return import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        debian = f"ros-{os.environ.get('ROS_DISTRO') or 'jazzy'}-{package.replace('_', '-')}"
        problem = f"{value!r} needs the ROS package {package}, which cannot be imported ({error})"
        remedy = f"install {debian} and source its setup file, or {otherwise}"
        raise InputError(Fault(f"parameter {parameter}", problem, remedy)) from error
