"""Declares parameters, each with its description."""

from __future__ import annotations

from typing import TypeVar

from rcl_interfaces.msg import ParameterDescriptor
from rclpy.exceptions import InvalidParameterTypeException
from rclpy.node import Node

from mpsm_ros._errors import InputError

T = TypeVar("T")


def declare(node: Node, name: str, default: T, description: str, read_only: bool = False) -> T:
    """Declares a parameter of the default's type, and returns its value at start-up."""
    descriptor = ParameterDescriptor(description=description, read_only=read_only)
    try:
        return node.declare_parameter(name, default, descriptor).value
    except InvalidParameterTypeException:
        raise InputError(
            f"The parameter {name} must be a {type(default).__name__}, written like {default!r}."
        ) from None
