"""The immutable scene: what the arm must avoid, and what it carries."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from mpsm_ros._shapes import Array, Part


@dataclass(frozen=True, eq=False)
class Obstacle:
    parts: tuple[Part, ...]
    pose: Array = field(default_factory=lambda: np.eye(4))
    """(4, 4) planning frame <- obstacle"""


@dataclass(frozen=True, eq=False)
class Attachment:
    link: str
    parts: tuple[Part, ...]
    pose: Array = field(default_factory=lambda: np.eye(4))
    """(4, 4) link <- attachment"""
    touch_links: frozenset[str] = frozenset()


@dataclass(frozen=True, eq=False)
class Scene:
    obstacles: Mapping[str, Obstacle] = field(default_factory=dict)
    attachments: Mapping[str, Attachment] = field(default_factory=dict)
    joint_positions: Mapping[str, float] = field(default_factory=dict)
    """The robot's last known state. Joints outside the group are held here while it moves"""
    base_pose: Array = field(default_factory=lambda: np.eye(4))
    """(4, 4) planning frame <- the robot's root link"""
    link_padding: Mapping[str, float] = field(default_factory=dict)
    link_scale: Mapping[str, float] = field(default_factory=dict)
    unreadable: Mapping[str, str] = field(default_factory=dict)
    """Why each refused part of the scene was refused. While any is here, nothing is valid"""
