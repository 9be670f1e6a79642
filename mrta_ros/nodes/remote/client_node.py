"""The node through which a command takes part in a running fleet."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Final

import rclpy
from rclpy.context import Context
from rclpy.exceptions import InvalidNamespaceException
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions
from rclpy.validate_namespace import validate_namespace

from mrta_ros.model.errors import Fault, InputError

NAME_PREFIX: Final = "_mrta_"


@contextmanager
def client_node(namespace: str) -> Iterator[Node]:
    """A hidden node without parameters, in a context of its own. Spin its `executor`."""
    context, namespace = Context(), checked_namespace(namespace)
    with ExitStack() as cleanup:
        try:
            rclpy.init(
                args=["--ros-args", "--disable-external-lib-logs"],
                context=context,
                signal_handler_options=SignalHandlerOptions.NO,
            )
            cleanup.callback(context.shutdown)
            node = rclpy.create_node(
                f"{NAME_PREFIX}{os.getpid()}",
                namespace=namespace,
                context=context,
                enable_rosout=False,
                start_parameter_services=False,
            )
        except RuntimeError as error:
            remedy = "check ROS_DOMAIN_ID and RMW_IMPLEMENTATION"
            raise InputError(Fault("", f"ROS could not start ({error})", remedy)) from None
        cleanup.callback(node.destroy_node)
        executor = SingleThreadedExecutor(context=context)
        executor.add_node(node)
        cleanup.callback(executor.shutdown)
        yield node


def checked_namespace(namespace: str) -> str:
    absolute = "/" + namespace.strip("/")
    try:
        validate_namespace(absolute)
    except (InvalidNamespaceException, ValueError, TypeError):
        remedy = "use letters, digits, _ and /, as in /plant/north"
        raise InputError(Fault("--namespace", f"ROS cannot use {namespace!r}", remedy)) from None
    return absolute
