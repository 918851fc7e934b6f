"""The immutable robot: a tree of links and joints, and the group that is planned for."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from mpsm_ros._shapes import Array, Part


@dataclass(frozen=True)
class Mimic:
    """position = multiplier * the position of `joint` + offset; `joint` is never a mimic itself."""

    joint: str
    multiplier: float
    offset: float


@dataclass(frozen=True, eq=False)
class Joint:
    """Limits are in rad or m, per second and per second squared."""

    name: str
    kind: Literal["fixed", "revolute", "continuous", "prismatic"]
    parent: str
    child: str
    origin: Array
    """(4, 4) parent <- child at position 0"""
    axis: Array
    """(3,) unit vector in the child's frame"""
    lower: float
    upper: float
    """-inf and inf for a continuous joint"""
    max_velocity: float
    max_acceleration: float
    mimic: Mimic | None = None


@dataclass(frozen=True, eq=False)
class Link:
    name: str
    collision: tuple[Part, ...]
    visual: tuple[tuple[Part, tuple[float, float, float, float]], ...] = ()
    """Parts for display, each with its RGBA colour"""


@dataclass(frozen=True, eq=False)
class Robot:
    name: str
    links: Mapping[str, Link]
    joints: Mapping[str, Joint]
    """Parents come before their children"""
    root_link: str
    group: str
    joint_names: tuple[str, ...]
    """The group's independently moving joints: the order of every position array"""
    tip_link: str
    """The link whose origin draws the tool path"""
    allowed_pairs: frozenset[frozenset[str]]
    """Pairs of links that may touch"""
    named_states: Mapping[str, Mapping[str, float]]
