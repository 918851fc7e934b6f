"""What the node knows: the robot, the scene of the moment, the present family and its previews."""

from __future__ import annotations

import os
import threading
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from rclpy.node import Node

from mpsm_ros._errors import ErrorCode, InputError, MpsmError, PlanningError
from mpsm_ros.planning import Certifier, Family, Trajectory
from mpsm_ros.robot import Robot
from mpsm_ros.ros._joint_states import JointStates
from mpsm_ros.ros._outputs import Outputs
from mpsm_ros.ros._parameters import declare
from mpsm_ros.ros._previews import Preview, Previews
from mpsm_ros.ros._robot_source import RobotSource
from mpsm_ros.ros._settings import Scaling, Settings
from mpsm_ros.ros._store import Store
from mpsm_ros.ros._surroundings import Surroundings
from mpsm_ros.scene import Request, Scene


class _Present(NamedTuple):
    trained: Family
    judged: Family
    """In the scene of the moment"""
    scaling: Scaling
    """What the training asked for"""


class Session:
    """Thread-safe. Whatever reads the scene may wait for an edit, so call it off the executor's thread."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._lock = threading.RLock()
        self._present: _Present | None = None
        self.robot: Robot | None = None
        self.task: Request | None = None
        self.settings = Settings(node)
        folder = declare(node, "storage_folder", "", "For what is saved. Empty: ~/.ros/mpsm", True)
        self.store = Store(Path(folder or Path(os.environ.get("ROS_HOME") or "~/.ros", "mpsm")).expanduser())
        self.previews = Previews()
        self.outputs = Outputs(node)
        self.changed = threading.Event()
        """Set when the robot, the scene, the family or the last z is new"""
        self.joint_states = JointStates(node)
        self.surroundings = Surroundings(node, self.joint_states.positions, self.changed.set)
        try:
            self.source = RobotSource(
                node, self._on_robot, lambda: not self.outputs.state.executing, self.changed.set
            )
        except MpsmError:
            self.close()
            raise

    def close(self) -> None:
        self.surroundings.close()
        self.joint_states.close()
        self.outputs.close()

    def report(self, **fields: Any) -> None:
        """Changes fields of the `family` message."""
        self.outputs.report(**fields)

    def require_robot(self) -> Robot:
        if self.robot is None:
            raise MpsmError(self.source.problem, ErrorCode.INVALID_ROBOT_STATE)
        return self.robot

    def scene(self, timeout: float = 30.0) -> Scene:
        """The scene now; the same object until it changes. Unreadable if an edit outlasts `timeout`."""
        present = self._present
        return self.surroundings.scene(present.trained.robot if present else self.require_robot(), timeout)

    def family(self) -> Family | None:
        """The present family, in the scene as it is now."""
        return self._judged().judged if self._present else None

    def trained_family(self) -> Family:
        """The present family, in the scene that it was trained in."""
        return self._require_family().trained

    def install(
        self, family: Family, scaling: Scaling = (0.0, 0.0), held: Mapping[str, float] | None = None
    ) -> None:
        """Makes `family` the present one. `held` is where its start put the joints outside the group."""
        with self._lock:
            robot = self._require_current(family)
            if family.joint_names != (self._present.trained if self._present else robot).joint_names:
                if self.outputs.state.executing:
                    raise MpsmError("The group cannot change while the arm moves.", ErrorCode.ABORT)
                self.previews.clear()
            self.surroundings.assume(family.scene.joint_positions, held or {})
            self._present = _Present(family, family, scaling)
            self.previews.last = None
            self.outputs.show(None)
        self.changed.set()

    def adopt(self, stored: Family) -> Family:
        """A stored family under today's limits. Refuses one that was made for another robot."""
        robot = self.require_robot()
        return stored.for_robot(
            robot.with_group(stored.robot.group) if stored.robot.group in robot.groups else robot
        )

    def preview(
        self,
        z: Sequence[float] = (),
        trajectory_id: str = "",
        choice: str = "",
        velocity_scaling: float = 0.0,
        acceleration_scaling: float = 0.0,
    ) -> Preview:
        """The trajectory that one of `z`, `trajectory_id` and `choice` names. A new one is also shown."""
        scaling = velocity_scaling, acceleration_scaling
        if sum(map(bool, (len(z), trajectory_id, choice))) > 1:
            raise InputError(
                "Give only one of z, trajectory_id and choice.", ErrorCode.UNRECOGNIZED_GOAL_TYPE
            )
        if trajectory_id:
            if any(scaling):
                raise InputError(
                    "A trajectory_id runs exactly as shown. To change its speed, sample it again."
                )
            preview = self.previews.find(trajectory_id)
            self._require_current(preview.family)
            return preview
        if choice:
            return self._recall(choice, scaling)
        return self._take(lambda family, **factors: family.sample(list(z), **factors), scaling)

    def choose(self, wish: str, point: Sequence[float], scaling: Scaling) -> Preview:
        return self._take(lambda family, **factors: family.choose(wish, point=point, **factors), scaling)

    def show(self, preview: Preview) -> Preview:
        self.previews.add(preview)
        self.outputs.show(preview)
        if preview.family.latent_dim > 1:
            self.changed.set()
        return preview

    def _take(self, pick: Callable[..., Trajectory], scaling: Scaling) -> Preview:
        present = self._judged()
        try:
            trajectory = pick(present.judged, **self.settings.scaling(scaling, present.scaling))
        except MpsmError:
            self.outputs.show(None)
            raise
        return self.show(Preview(trajectory, present.trained))

    def _recall(self, name: str, scaling: Scaling) -> Preview:
        stored, trajectory = self.store.load_choice(name)
        family = self.adopt(stored)
        trajectory = _slowed(trajectory, family.robot, **self.settings.scaling(scaling))
        today = self.surroundings.scene(family.robot)
        today = today.with_joint_positions({**family.scene.joint_positions, **today.joint_positions})
        try:
            certifier = Certifier(family.robot, today, family.path_constraints)
            certifier.check(trajectory)
        except PlanningError as error:
            message = f"The choice '{name}' is not safe in the scene as it is now. {error}"
            raise PlanningError(message, ErrorCode.MOTION_PLAN_INVALIDATED_BY_ENVIRONMENT_CHANGE) from error
        self.install(family)
        return self.show(Preview(replace(trajectory, clearance=certifier.clearance(trajectory)), family))

    def _require_current(self, family: Family) -> Robot:
        """Work that began before the robot was replaced may end after."""
        robot = self.require_robot()
        if family.robot.links is not robot.links:
            raise MpsmError("The robot or the task has changed meanwhile.", ErrorCode.PREEMPTED)
        return robot

    def _require_family(self) -> _Present:
        present = self._present
        if present is None:
            self.require_robot()
            raise MpsmError("There is no family yet. Send a goal to train, or call load_family.")
        return present

    def _judged(self) -> _Present:
        present = self._require_family()
        scene = self.surroundings.scene(present.trained.robot)
        with self._lock:
            if self._present and self._present.trained is present.trained:
                judged = self._present.judged.in_scene(scene)
                self._present = self._present._replace(judged=judged)
                return self._present
        return self._judged()  # another family came meanwhile

    def _on_robot(self, robot: Robot, task: Request | None) -> None:
        with self._lock:
            self.surroundings.reset(robot, task.scene if task else None)
            self.robot, self.task, self._present = robot, task, None
            self.previews.clear()
        self.changed.set()
        self._node.get_logger().info(f"Planning for '{robot.name}': {', '.join(robot.joint_names)}")
        for warning in robot.warnings:
            self._node.get_logger().warning(warning)


def _slowed(
    trajectory: Trajectory, robot: Robot, velocity_scaling: float | None, acceleration_scaling: float | None
) -> Trajectory:
    """The same path, as it is or evenly slowed to keep within these shares of the limits."""
    speed = np.abs(trajectory.velocities / robot.max_velocity).max() / (velocity_scaling or 1)
    push = np.abs(trajectory.accelerations / robot.max_acceleration).max() / (acceleration_scaling or 1)
    if max(speed, push) <= 1 + 1e-9:
        return trajectory
    stretch = 1.02 * max(speed, np.sqrt(push))  # the peaks lie between the points
    return replace(
        trajectory,
        times=np.round(trajectory.times * stretch, 9),
        velocities=trajectory.velocities / stretch,
        accelerations=trajectory.accelerations / stretch**2,
    )
