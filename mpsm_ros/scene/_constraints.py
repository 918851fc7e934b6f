"""What a goal, or a whole motion, must satisfy. Poses are in the planning frame."""

from __future__ import annotations

import logging
import math
from dataclasses import dataclass
from numbers import Real

import numpy as np

from mpsm_ros._errors import ErrorCode, InputError
from mpsm_ros._poses import typed_pose
from mpsm_ros._shapes import MAX_LENGTH, Part


def freed_by_degrees(tolerance: float) -> str:
    """A sentence if an angle frees its axis, but is not one of the values that people free it with."""
    if 3.2 < tolerance <= 180 and not 6.2 < tolerance < 6.3:
        radians = math.radians(tolerance)
        return f"A tolerance of {tolerance:g} leaves the axis free. If it is in degrees, write {radians:.4f}."
    return ""


def _refusal(reason: str) -> InputError:
    return InputError(reason, ErrorCode.INVALID_GOAL_CONSTRAINTS)


@dataclass(frozen=True)
class JointConstraint:
    """Keeps a joint between two positions (rad or m)."""

    joint: str
    lower: float
    upper: float

    def __post_init__(self) -> None:
        if not (isinstance(self.lower, Real) and isinstance(self.upper, Real)):
            raise _refusal(f"The constraint on {self.joint} needs two numbers; inf leaves an end open.")


@dataclass(frozen=True, eq=False)
class PositionConstraint:
    """Keeps the point `offset` (m, in the link's frame) inside a box, sphere or cylinder."""

    link: str
    region: Part
    offset: tuple[float, float, float] = (0.0, 0.0, 0.0)

    def __post_init__(self) -> None:
        if not isinstance(self.region, Part):
            raise _refusal(f"The region for {self.link} must be a Part(shape, pose), not {self.region!r}.")
        # The proof inverts the pose by transposing it, and a transposed matrix would lose its position.
        turn = self.region.pose[:3, :3]
        if not np.allclose([*(turn.T @ turn - np.eye(3)).flat, *self.region.pose[3, :3]], 0, atol=1e-5):
            raise _refusal(f"The region for {self.link} has a pose that is not a rotation and a translation.")


@dataclass(frozen=True)
class OrientationConstraint:
    """Keeps a link near an orientation (quaternion x, y, z, w), as MoveIt measures it.

    The error is the rotation from `orientation` to the link, in the axes of `orientation`, written
    as intrinsic XYZ Euler angles or as a rotation vector. Each component stays within its `tolerance`
    (rad); pi or more leaves that axis free.
    """

    link: str
    orientation: tuple[float, float, float, float]
    tolerance: tuple[float, float, float] = (0.01, 0.01, 0.01)
    rotation_vector: bool = False
    axes: tuple[float, float, float, float] | None = None
    """For a rotation vector: the orientation whose axes it is written in, if not `orientation`"""

    def __post_init__(self) -> None:
        typed_pose((0, 0, 0), self.orientation)
        try:
            angles = np.array(self.tolerance, float).ravel().tolist()
        except (TypeError, ValueError):
            raise _refusal(f"The tolerances for {self.link} must be angles in radians.") from None
        for hint in filter(None, map(freed_by_degrees, dict.fromkeys(angles))):
            logging.getLogger("mpsm_ros").warning("The orientation of %s: %s", self.link, hint)


Constraint = JointConstraint | PositionConstraint | OrientationConstraint


@dataclass(frozen=True)
class PoseGoal:
    """A goal pose for `link` (the group's tip if empty). Without an orientation, any will do."""

    position: tuple[float, float, float]
    orientation: tuple[float, float, float, float] | None = None
    link: str = ""
    position_tolerance: float = 0.001
    """Radius, m"""
    orientation_tolerance: tuple[float, float, float] = (0.01, 0.01, 0.01)
    """About the goal's x, y and z axes, rad; pi or more leaves that axis free"""

    def __post_init__(self) -> None:
        typed_pose(self.position, (0, 0, 0, 1) if self.orientation is None else self.orientation)
        radius = self.position_tolerance
        if not (isinstance(radius, Real) and 0 <= radius <= MAX_LENGTH):
            raise _refusal(f"The position tolerance is a radius in metres, 0 or more, not {radius!r}.")
