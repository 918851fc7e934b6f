"""The immutable scene: what the arm must avoid, and what it carries."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from numbers import Real

import numpy as np

from mpsm_ros._errors import ErrorCode, InputError, unknown_name
from mpsm_ros._poses import typed_pose
from mpsm_ros._shapes import Array, Part, Shape
from mpsm_ros._text import PathLike
from mpsm_ros.robot import Robot
from mpsm_ros.scene._matrix import CollisionMatrix

OCTOMAP = "<octomap>"
POINT_CLOUD = "<point cloud>"
SENSED = (OCTOMAP, POINT_CLOUD)
"""The names of the obstacles that come from sensors, which no object may take"""

_ORIGIN = (0.0, 0.0, 0.0)
_UNTURNED = (0.0, 0.0, 0.0, 1.0)


@dataclass(frozen=True, eq=False)
class Obstacle:
    parts: tuple[Part, ...]
    pose: Array = field(default_factory=lambda: np.eye(4))
    """(4, 4) planning frame <- obstacle"""
    subframes: Mapping[str, Array] = field(default_factory=dict)
    """(4, 4) obstacle <- subframe"""


@dataclass(frozen=True, eq=False)
class Attachment:
    link: str
    parts: tuple[Part, ...]
    pose: Array = field(default_factory=lambda: np.eye(4))
    """(4, 4) link <- attachment"""
    touch_links: frozenset[str] = frozenset()
    subframes: Mapping[str, Array] = field(default_factory=dict)
    """(4, 4) attachment <- subframe"""


@dataclass(frozen=True, eq=False)
class Scene:
    """Obstacles, attached objects and the robot's state. Every edit returns a new scene.

    Positions are in metres and orientations are quaternions x, y, z, w.
    """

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
    matrix: CollisionMatrix = field(default_factory=CollisionMatrix)
    frame: str = ""
    """The planning frame's name; empty for the robot's root link"""
    fixed_frames: Mapping[str, Array] = field(default_factory=dict)
    """(4, 4) planning frame <- named frame"""
    colours: Mapping[str, tuple[float, float, float, float]] = field(default_factory=dict)
    """RGBA by object name, for display"""

    @staticmethod
    def load(path: PathLike, robot: Robot, base: Scene | None = None) -> Scene:
        """Reads a moveit_msgs/PlanningScene as YAML, or MoveIt's .scene text format.

        It is applied to `base` as a message would be: a diff edits it, and a full scene replaces its world.
        """
        from mpsm_ros.scene._files import load_scene  # which needs this module

        return load_scene(path, robot, base)

    def with_obstacle(
        self,
        name: str,
        shape: Shape,
        position: Sequence[float] = _ORIGIN,
        orientation: Sequence[float] = _UNTURNED,
    ) -> Scene:
        """Adds an obstacle in the planning frame, or replaces the one of that name."""
        obstacle = Obstacle((Part(shape),), typed_pose(position, orientation))
        return replace(self, obstacles={**self.obstacles, name: obstacle})

    def with_attachment(
        self,
        name: str,
        link: str,
        shape: Shape,
        position: Sequence[float] = _ORIGIN,
        orientation: Sequence[float] = _UNTURNED,
        touch_links: Iterable[str] | None = None,
    ) -> Scene:
        """Fixes an object to `link`, in its frame, in place of any object of that name.

        It may touch `touch_links`: by default just `link`.
        """
        touching = link if touch_links is None else touch_links
        attachment = Attachment(
            link,
            (Part(shape),),
            typed_pose(position, orientation),
            frozenset([touching] if isinstance(touching, str) else touching),
        )
        return replace(
            self,
            obstacles={key: value for key, value in self.obstacles.items() if key != name},
            attachments={**self.attachments, name: attachment},
        )

    def without(self, name: str) -> Scene:
        """Removes an obstacle or an attached object."""
        if name not in self.obstacles and name not in self.attachments:
            choices = [*self.obstacles, *self.attachments]
            raise InputError(unknown_name("object", name, choices), ErrorCode.INVALID_OBJECT_NAME)
        return replace(
            self,
            obstacles={key: value for key, value in self.obstacles.items() if key != name},
            attachments={key: value for key, value in self.attachments.items() if key != name},
            matrix=self.matrix.without({name}),
        )

    def with_joint_positions(self, positions: Mapping[str, float]) -> Scene:
        """Sets joints by name (rad or m), such as a gripper's opening. Others keep their values."""
        for name, value in positions.items():
            if not (isinstance(value, Real) and math.isfinite(value)):
                raise InputError(f"Joint '{name}' is at {value}.", ErrorCode.INVALID_ROBOT_STATE)
        merged = {**self.joint_positions, **{name: float(value) for name, value in positions.items()}}
        return self if merged == self.joint_positions else replace(self, joint_positions=merged)

    def with_base(self, position: Sequence[float], orientation: Sequence[float] = _UNTURNED) -> Scene:
        """Places the robot's root link in the planning frame."""
        return replace(self, base_pose=typed_pose(position, orientation))

    def allows(self, a: str, b: str) -> bool | None:
        """Whether the allowed-collision matrix lets two links or objects touch; None if it is silent."""
        return self.matrix.allows(a, b)

    @cached_property
    def mentioned_in_matrix(self) -> frozenset[str]:
        """`allows(a, b)` is None unless `a` or `b` is one of these."""
        return frozenset(self.matrix.names) | frozenset(self.matrix.defaults)

    def require_readable(self) -> None:
        """Raises InputError, naming them, if the scene holds parts that were refused."""
        if self.unreadable:
            reasons = list(self.unreadable.values())
            more = f" And {len(reasons) - 3} more." if len(reasons) > 3 else ""
            raise InputError(
                f"Part of the scene is not known, so nothing is valid. {' '.join(reasons[:3])}{more}",
                ErrorCode.COLLISION_CHECKING_UNAVAILABLE,
            )
