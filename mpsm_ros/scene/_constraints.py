"""What a goal, or a whole motion, must satisfy. Poses are in the planning frame."""

from __future__ import annotations

from dataclasses import dataclass

from mpsm_ros._shapes import Part


@dataclass(frozen=True)
class JointConstraint:
    """Keeps a joint between two positions (rad or m)."""

    joint: str
    lower: float
    upper: float


@dataclass(frozen=True, eq=False)
class PositionConstraint:
    """Keeps the point `offset` (m, in the link's frame) inside a box, sphere or cylinder."""

    link: str
    region: Part
    offset: tuple[float, float, float] = (0.0, 0.0, 0.0)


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
