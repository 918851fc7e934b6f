"""The two ways to a joint trajectory controller: its action, and its topic."""

from __future__ import annotations

import threading
import time
import uuid
from collections.abc import Callable
from typing import Any

import numpy as np
from action_msgs.msg import GoalStatus
from control_msgs.action import FollowJointTrajectory
from control_msgs.msg import JointTolerance
from rclpy.action import ActionClient
from rclpy.action.client import ClientGoalHandle
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint
from unique_identifier_msgs.msg import UUID

from mpsm_ros._errors import ErrorCode, MpsmError
from mpsm_ros._shapes import Array
from mpsm_ros.ros._lane import Lane
from mpsm_ros.ros._messages import duration_to_message, trajectory_to_message
from mpsm_ros.ros._tracking import Tolerances
from mpsm_ros.trajectory import Trajectory

DEFAULT_ACTION = "joint_trajectory_controller/follow_joint_trajectory"
SIMULATOR_NODE = "mpsm_simulator"

_LAG = 0.25
"""Seconds by which the arm may trail its command before the controller itself gives up"""
_HOLD_TIME = 0.1

Hold = Callable[[], Array | None]
"""For a stop by topic: where to hold the arm, or None if it has been told and has not run on"""

Result = FollowJointTrajectory.Result
_RESULT_NAMES = {
    Result.INVALID_GOAL: "invalid goal",
    Result.INVALID_JOINTS: "invalid joints",
    Result.OLD_HEADER_TIMESTAMP: "old header timestamp",
    Result.PATH_TOLERANCE_VIOLATED: "path tolerance violated",
    Result.GOAL_TOLERANCE_VIOLATED: "goal tolerance violated",
}


class Goal:
    """One trajectory at an action server.

    Every request is made on the lane, which also takes the replies: rclpy can lose a reply that
    overtakes another thread's record of its request.
    """

    def __init__(self, lane: Lane, client: ActionClient, request: Any) -> None:
        self.answered = False
        self.ended = threading.Event()
        self.error: MpsmError | None = None
        """How the controller ended the goal, if not in success"""
        self._lane, self._client, self._request = lane, client, request
        self._id = UUID(uuid=list(uuid.uuid4().bytes))
        self._sent = self._halted = False
        lane.call(self._send)

    def halt(self) -> None:
        """Cancels the goal: now, and again should the controller only accept it later."""
        self._halted = True
        self._lane.call(self._cancel)

    def _send(self) -> None:
        if self._halted:
            self.ended.set()
            return
        self._sent = True
        self._client.send_goal_async(self._request, goal_uuid=self._id).add_done_callback(self._on_answer)

    def _cancel(self) -> None:
        if self._sent and not self.ended.is_set():
            # By id, since the arm may be moving although the acceptance has not reached us.
            ClientGoalHandle(self._client, self._id, None).cancel_goal_async()

    def _on_answer(self, future: Any) -> None:
        handle, self.answered = future.result(), True
        if not handle.accepted:
            names = ", ".join(self._request.trajectory.joint_names)
            self._end(
                f"The controller rejected the trajectory. Is it active, and are its joints {names}? "
                "Its log has the reason."
            )
            return
        if self._halted:
            self._cancel()
        handle.get_result_async().add_done_callback(self._on_result)

    def _on_result(self, future: Any) -> None:
        status, result = future.result().status, future.result().result
        if status == GoalStatus.STATUS_SUCCEEDED and result.error_code == Result.SUCCESSFUL:
            self.ended.set()
            return
        said = ": ".join(filter(None, [_RESULT_NAMES.get(result.error_code), result.error_string]))
        said = f" ({said})" if said else ""
        # A goal that another has replaced is cancelled in Humble, and aborted as invalid in Jazzy.
        if status == GoalStatus.STATUS_CANCELED or result.error_code == Result.INVALID_GOAL:
            self._end(f"The motion was pre-empted at the controller{said}.", ErrorCode.PREEMPTED)
        else:
            self._end(f"The controller aborted the motion{said}.")

    def _end(self, message: str, code: ErrorCode = ErrorCode.CONTROL_FAILED) -> None:
        self.error = MpsmError(message, code)
        self.ended.set()


class Publication:
    """One trajectory on a controller's topic, which never answers."""

    answered = True

    def __init__(self, publisher: Any, trajectory: Trajectory, hold: Hold) -> None:
        self._publisher, self._names, self._hold = publisher, trajectory.joint_names, hold
        publisher.publish(trajectory_to_message(trajectory))

    def halt(self) -> None:
        """Replaces the trajectory with the arm's present position: controllers ignore an empty one."""
        if (place := self._hold()) is not None:
            here = JointTrajectoryPoint(
                positions=place.tolist(), time_from_start=duration_to_message(_HOLD_TIME)
            )
            self._publisher.publish(JointTrajectory(joint_names=list(self._names), points=[here]))


class Controller:
    """Uses `topic` if there is one, else `action`."""

    def __init__(self, lane: Lane, action: str, topic: str) -> None:
        self._lane, self._node = lane, lane.node
        self.name = self._node.resolve_topic_name(topic or action)
        self._publisher = self._client = None
        if topic:
            self._publisher = self._node.create_publisher(
                JointTrajectory, topic, 10, callback_group=lane.group
            )
        else:
            self._client = ActionClient(
                self._node, FollowJointTrajectory, self.name, callback_group=lane.group
            )

    @property
    def present(self) -> bool:
        if self._client is not None:
            return self._client.server_is_ready()
        return self._publisher is not None and self._publisher.get_subscription_count() > 0

    @property
    def simulated(self) -> bool:
        """Whether the embedded simulator, and nothing else, would get a trajectory."""
        return self._listeners() == [SIMULATOR_NODE]

    def require(self, stopped: threading.Event, patience: float) -> None:
        """Waits for the controller, unless `stopped` is set first."""
        deadline = time.monotonic() + patience
        while not self.present and not stopped.wait(0.02):
            if time.monotonic() > deadline:
                parameter = "controller_action" if self._client else "controller_topic"
                raise MpsmError(
                    f"No controller is at {self.name}. Start it, or set the parameter {parameter}.",
                    ErrorCode.COMMUNICATION_FAILURE,
                )
        if self._client and len(servers := self._listeners()) > 1:
            raise MpsmError(
                f"{len(servers)} controllers serve {self.name} ({', '.join(servers)}), and all would move.",
                ErrorCode.COMMUNICATION_FAILURE,
            )

    def send(self, trajectory: Trajectory, tolerances: Tolerances, hold: Hold) -> Goal | Publication:
        if self._client is None:
            return Publication(self._publisher, trajectory, hold)
        # With these the controller stops a stuck arm even if this process dies. Without them it
        # reports success for an arm that never moved.
        names = trajectory.joint_names
        trailing = tolerances.path + _LAG * np.abs(trajectory.velocities).max(axis=0)
        request = FollowJointTrajectory.Goal(
            trajectory=trajectory_to_message(trajectory),
            path_tolerance=[
                JointTolerance(name=name, position=float(most))
                for name, most in zip(names, trailing, strict=True)
            ],
            goal_tolerance=[JointTolerance(name=name, position=tolerances.goal) for name in names],
            goal_time_tolerance=duration_to_message(tolerances.stall),
        )
        return Goal(self._lane, self._client, request)

    def close(self) -> None:
        if self._client is not None:
            self._client.destroy()

    def _listeners(self) -> list[str]:
        if self._client is None:
            ends = self._node.get_subscriptions_info_by_topic(self.name)
        else:
            ends = self._node.get_publishers_info_by_topic(f"{self.name}/_action/status")
        return [end.node_name for end in ends]
