"""Relates a measured arm to a trajectory: leads it to the start, and follows it along. Free of ROS."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import BPoly

from mpsm_ros._errors import ErrorCode, MpsmError
from mpsm_ros._shapes import Array
from mpsm_ros.robot import Robot
from mpsm_ros.trajectory import Trajectory

_HARMLESS_STEP = 2e-5
"""Rad or m. In one 8 ms cycle, such a step is a fifth of the COBOTTA's least acceleration limit"""
_LEAD_IN_SHARE = 0.1
"""Of the velocity and acceleration limits"""
_OVERRUN = 0.1
"""Seconds of the trajectory beyond a hold at which an arm has evidently not got it"""


@dataclass(frozen=True)
class Tolerances:
    """Distances are for each joint, in rad or m; times are in seconds."""

    start: float = 0.01
    path: float = 0.03
    goal: float = 0.01
    stall: float = 2.0
    state_age: float = 0.5
    scene_age: float = 1.0


def offsets(robot: Robot, positions: Array, reference: Array) -> Array:
    """positions - reference, (..., dof), the short way round for continuous joints."""
    difference = positions - reference
    endless = [robot.joints[name].kind == "continuous" for name in robot.joint_names]
    return np.where(endless, (difference + math.pi) % math.tau - math.pi, difference)


def largest(robot: Robot, offset: Array) -> str:
    """Such as 'joint_2 is 0.031 rad', for a message to go on from."""
    index = int(np.abs(offset).argmax())
    name = robot.joint_names[index]
    return f"{name} is {abs(offset[index]):.3g} {'m' if robot.joints[name].kind == 'prismatic' else 'rad'}"


def starting_from(robot: Robot, trajectory: Trajectory, measured: Array) -> Trajectory:
    """What the controller must be sent so that an arm at `measured`, near the start, does not jump.

    A controller steps to a first point at time 0, so a slow, straight lead-in goes before it, and
    continuous joints are moved by whole turns to where the arm has them. The result needs certifying.
    """
    inside = np.clip(measured, robot.lower, robot.upper)
    gap = offsets(robot, inside, trajectory.positions[0])
    turns = math.tau * np.round((inside - gap - trajectory.positions[0]) / math.tau)
    times = trajectory.times
    points = np.stack([trajectory.positions + turns, trajectory.velocities, trajectory.accelerations])
    if lead_in := _leading_time(robot, gap):
        times = np.round([0.0, *(times + lead_in)], 9)
        points = np.insert(points, 0, 0.0, axis=1)
        points[0, 0] = inside
    # No point may lie outside a limit. Given time, the controller itself leads the arm to the first.
    if delay := _leading_time(robot, measured - inside):
        times = np.round(times + delay, 9)
    return Trajectory(trajectory.joint_names, times, *points)


def _leading_time(robot: Robot, gap: Array) -> float:
    """Seconds in which to cross `gap` (dof,) gently; 0 if a step does no harm."""
    if np.abs(gap).max() <= _HARMLESS_STEP:
        return 0.0
    # From rest to rest, neither a quintic nor a cubic exceeds 15/8 d / T or 6 d / T^2.
    distance = np.abs(gap) / _LEAD_IN_SHARE
    by_velocity = (15 / 8 * distance / robot.max_velocity).max()
    by_acceleration = math.sqrt((6 * distance / robot.max_acceleration).max())
    return float(max(by_velocity, by_acceleration, 0.1))


class Tracker:
    """Follows an arm along a trajectory by its positions alone.

    Drivers may report no velocities, and controllers may lag or be slowed down. None of that takes
    the arm off the certified path, so the arm's place is the nearest point of the path that lies ahead.
    """

    def __init__(self, robot: Robot, trajectory: Trajectory, tolerances: Tolerances) -> None:
        self._robot, self._trajectory, self._tolerances = robot, trajectory, tolerances
        spacing = min(tolerances.path, tolerances.goal) / 5
        speeds, spans = np.abs(trajectory.velocities).max(axis=1), np.diff(trajectory.times)
        steps = np.abs(np.diff(trajectory.positions, axis=0)).max(axis=1)
        travel = np.maximum(steps, np.maximum(speeds[:-1], speeds[1:]) * spans)
        knots = np.cumsum([0, *np.ceil(np.maximum(travel / spacing, 1))])
        self._times = np.interp(np.arange(knots[-1] + 1), knots, trajectory.times)
        self._path = BPoly(trajectory._spline.swapaxes(0, 1), trajectory.times)(self._times)
        self._index = 0
        self._advanced_at = 0.0
        self._held_at: float | None = None

    @property
    def time(self) -> float:
        """The arm's place, as a time of the trajectory."""
        return float(self._times[self._index])

    def miss(self, measured: Array) -> Array:
        """(dof,) from the goal to the arm"""
        return offsets(self._robot, measured, self._path[-1])

    def at_goal(self, measured: Array) -> bool:
        return bool(np.abs(self.miss(measured)).max() <= self._tolerances.goal)

    def hold(self, measured: Array, age: float, elapsed: float) -> Array | None:
        """Where to hold an arm that was measured `age` seconds ago; None if the last answer still stands.

        The arm is sent there at once, and the fault may lie in the joint state itself. So the place is
        always near the path, and never further along it than the controller can be.
        """
        index = self._place(measured)
        if self._held_at is not None and (index is None or self._times[index] < self._held_at + _OVERRUN):
            return None
        index, most = self._index if index is None else index, self._tolerances.path
        then = float(self._times[index])
        self._held_at = max(then, min(then + min(age, self._tolerances.state_age), elapsed))
        stray = np.clip(offsets(self._robot, measured, self._path[index]), -most, most)
        return np.clip(self._trajectory.at(self._held_at)[0] + stray, self._robot.lower, self._robot.upper)

    def follow(self, measured: Array, elapsed: float) -> None:
        """Takes in the arm's positions `elapsed` seconds after the start. Raises if it has left the path."""
        index = self._place(measured)
        if index is None:
            ahead = offsets(self._robot, measured, self._path[self._index :])
            stray = largest(self._robot, ahead[np.abs(ahead).max(axis=1).argmin()])
            raise MpsmError(
                f"The arm left the path at {self.time:.2f} s: {stray} off, "
                f"and path_tolerance is {self._tolerances.path:g}.",
                ErrorCode.CONTROL_FAILED,
            )
        if index > self._index:
            self._index, self._advanced_at = index, elapsed

    def stalled(self, measured: Array, elapsed: float) -> bool:
        """Whether the arm has not advanced for too long: it should be elsewhere, or all should be over."""
        due = self.time + elapsed - self._advanced_at - self._tolerances.stall
        if due <= self.time:
            return False
        behind = offsets(self._robot, measured, self._trajectory.at(due)[0])
        return due > self._trajectory.duration or bool(np.abs(behind).max() > self._tolerances.goal)

    def _place(self, measured: Array) -> int | None:
        """The nearest point of the path ahead; None if none is within the tolerance."""
        index = self._index  # a stop calls from another thread
        distances = np.abs(offsets(self._robot, measured, self._path[index:])).max(axis=1)
        close = distances <= self._tolerances.path
        if not close.any():
            return None
        # A path may pass the same place again later, so only the first close stretch counts.
        first = int(close.argmax())
        stretch = distances[first : first + np.append(close[first:], False).argmin()]
        return index + first + int(stretch.argmin())
