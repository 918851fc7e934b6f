"""Converts between the planner's objects and ROS messages."""

from __future__ import annotations

import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from builtin_interfaces.msg import Duration
from rclpy.logging import get_logger
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from mpsm_ros._errors import ErrorCode, MpsmError

if TYPE_CHECKING:
    from mpsm_ros import Trajectory


@contextmanager
def answer(response: Any) -> Iterator[None]:
    """Fills in `success`, `error_code` and, on failure, `message`. No exception reaches the executor."""
    try:
        yield
    except MpsmError as error:
        code, response.message = error.code, str(error)
    except Exception as error:
        get_logger("mpsm").error(traceback.format_exc())
        code, response.message = ErrorCode.CRASH, f"Internal error, see the node's log: {error!r}"
    else:
        code = ErrorCode.SUCCESS
    response.success, response.error_code = code == ErrorCode.SUCCESS, int(code)


def duration_to_message(seconds: float) -> Duration:
    sec, nanosec = divmod(round(seconds * 1e9), 10**9)
    return Duration(sec=sec, nanosec=nanosec)


def trajectory_to_message(trajectory: Trajectory) -> JointTrajectory:
    """The stamp is zero, which a controller reads as "start now"."""
    rows = (trajectory.times, trajectory.positions, trajectory.velocities, trajectory.accelerations)
    points = [
        JointTrajectoryPoint(
            positions=q, velocities=v, accelerations=a, time_from_start=duration_to_message(t)
        )
        for t, q, v, a in zip(*(row.tolist() for row in rows), strict=True)
    ]
    return JointTrajectory(joint_names=list(trajectory.joint_names), points=points)
