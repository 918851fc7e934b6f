"""The `execute` action and the `stop` service. Nothing else in the package commands a robot."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from rclpy.action import ActionServer, CancelResponse
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from std_srvs.srv import Trigger

from mpsm_ros._errors import CancelledError, InputError, MpsmError
from mpsm_ros.action import Execute
from mpsm_ros.ros._controller import DEFAULT_ACTION, Controller
from mpsm_ros.ros._lane import Lane
from mpsm_ros.ros._messages import answer
from mpsm_ros.ros._motion import UNCONFIRMED, Cell, Motion, Report
from mpsm_ros.ros._parameters import declare
from mpsm_ros.ros._tracking import Tolerances
from mpsm_ros.ros._workers import outcome

if TYPE_CHECKING:
    from mpsm_ros.ros._session import Preview, Session

_TOLERANCES = {
    "start": ("start_tolerance", "How far a joint may be from the trajectory's start, rad or m"),
    "path": ("path_tolerance", "How far a joint may stray from the path before the arm is stopped, rad or m"),
    "goal": ("goal_tolerance", "How far a joint may be from the goal in a success, rad or m"),
    "stall": ("stall_timeout", "How long the arm may stand still where it should move, s"),
    "state_age": ("joint_state_timeout", "The age at which a joint state is stale, s"),
    "scene_age": ("scene_timeout", "How long the arm may move on while a scene change is checked, s"),
}
_LEAST_TOLERANCE = 1e-4
_STOPPED = "The motion was stopped by the stop service."


class Execution:
    """Serves on a lane of its own, so that a stop never waits behind the node's other callbacks."""

    def __init__(self, node: Node, session: Session) -> None:
        self._node, self._session = node, session
        self._tolerances = _declare_tolerances(node)
        action = declare(node, "controller_action", DEFAULT_ACTION, "The FollowJointTrajectory server", True)
        topic = declare(node, "controller_topic", "", "If set, trajectories are published here instead", True)
        self._lane = lane = Lane(node)
        self._cell = Cell(
            Controller(lane, action, topic), session.joint_states, session.scene, node.get_clock()
        )
        self._worker = ThreadPoolExecutor(1, thread_name_prefix="motion")
        self._lock = threading.Lock()
        self._motion: Motion | None = None
        """The present motion, or the last"""
        self._commanded: Motion | None = None
        """The last that reached the controller. A later one that is refused says nothing about the arm"""
        self._ending: Future[None] = Future()
        self._goal: Any = None
        self._busy = self._simulated = False
        self._stopped_at = -math.inf
        self._server = ActionServer(
            lane.node,
            Execute,
            "execute",
            lambda _: None,  # each goal brings its own
            callback_group=lane.group,
            handle_accepted_callback=self._on_goal,
            cancel_callback=self._on_cancel,
        )
        node.create_service(Trigger, "stop", self._on_stop, callback_group=lane.group)
        node.create_timer(0.25, self._note_controller, lane.group, Clock(clock_type=ClockType.STEADY_TIME))
        lane.start()

    async def run(self, preview: Preview, asked: float) -> None:
        """Moves the arm, unless a stop has come since `asked` (time.monotonic). Raises MpsmError."""
        await outcome(self._node, self._begin(lambda: preview, Execute.Goal(), lambda *_: None, asked))

    def shutdown(self) -> None:
        """Stops the arm and waits for the controller to say so. The context must still be valid."""
        moving = self._stop("The motion was stopped because the node is shutting down.", math.inf)
        self._worker.shutdown()
        if moving:
            time.sleep(0.1)  # for the result to reach its client
        self._lane.close()
        self._server.destroy()
        self._cell.controller.close()

    def _begin(
        self, choose: Callable[[], Preview], how: Any, report: Report, asked: float, goal: Any = None
    ) -> Future[None]:
        with self._lock:
            if asked <= self._stopped_at:
                raise CancelledError(_STOPPED)
            if self._busy:
                raise MpsmError("Another motion is under way. Wait for its end, or call stop.")
            self._busy, self._goal = True, goal
            self._motion = Motion(self._cell, self._tolerances)
            self._ending = self._worker.submit(self._move, self._motion, choose, how, report)
            return self._ending

    def _move(self, motion: Motion, choose: Callable[[], Preview], how: Any, report: Report) -> None:
        try:
            self._session.report(executing=True)
            report("checking", 0.0)
            preview = choose()
            trajectory = preview.trajectory.reversed() if how.reverse else preview.trajectory
            motion.run(preview.family, trajectory, report, how.simulation_only)
        except MpsmError as error:
            self._node.get_logger().warning(str(error))
            raise
        finally:
            if motion.commanded:
                self._commanded = motion
            self._session.report(executing=False)
            self._busy = False

    def _stop(self, why: str, when: float) -> Future[None] | None:
        """Returns the end of the motion under way, if there is one."""
        with self._lock:
            self._stopped_at = max(self._stopped_at, when)
            if self._busy and self._motion:
                self._motion.stop(CancelledError(why))
            if self._commanded and self._commanded.unconfirmed:
                self._commanded.stop(CancelledError(why))
            return self._ending if self._busy else None

    async def _on_stop(self, _: Any, response: Any) -> Any:
        ending = self._stop(_STOPPED, time.monotonic())
        if ending and self._motion and self._motion.commanded:
            with suppress(MpsmError):
                await outcome(self._lane.node, ending)
        response.success = not (self._commanded and self._commanded.unconfirmed)
        response.message = (
            UNCONFIRMED if not response.success else "Stopped." if ending else "Nothing was moving."
        )
        return response

    def _on_goal(self, goal: Any) -> None:
        """Begins at once, so that a stop or a cancel right behind the goal finds a motion to stop."""
        request, result = goal.request, Execute.Result()

        def choose() -> Preview:
            if not (len(request.z) or request.trajectory_id or request.choice):
                raise InputError("Say what to execute: give one of z, trajectory_id and choice.")
            preview = self._session.preview(
                z=list(request.z),
                trajectory_id=request.trajectory_id,
                choice=request.choice,
                velocity_scaling=request.velocity_scaling,
                acceleration_scaling=request.acceleration_scaling,
            )
            result.trajectory_id = preview.id
            return preview

        def report(stage: str, progress: float) -> None:
            goal.publish_feedback(Execute.Feedback(stage=stage, progress=progress))

        try:
            ending = self._begin(choose, request, report, time.monotonic(), goal)
        except MpsmError as error:  # accepted all the same, since a rejection cannot carry a reason
            ending = Future()
            ending.set_exception(error)

        async def finish(_: Any) -> Any:
            with answer(result):
                await outcome(self._lane.node, ending)
                result.message = f"The arm is {'back at the start' if request.reverse else 'at the goal'}."
            if result.success:
                goal.succeed()
            elif goal.is_cancel_requested:
                goal.canceled()
            else:
                goal.abort()
            return result

        goal.execute(finish)

    def _on_cancel(self, goal: Any) -> CancelResponse:
        with self._lock:
            if goal is self._goal and self._motion and self._busy:
                self._motion.stop(CancelledError("The motion was cancelled."))
        return CancelResponse.ACCEPT

    def _note_controller(self) -> None:
        if (simulated := self._cell.controller.simulated) != self._simulated:
            self._simulated = simulated
            self._session.report(simulated=simulated)


def _declare_tolerances(node: Node) -> Tolerances:
    values = {}
    for field, (name, description) in _TOLERANCES.items():
        values[field] = value = declare(node, name, getattr(Tolerances, field), description, True)
        if not _LEAST_TOLERANCE <= value < math.inf:
            raise InputError(
                f"The parameter {name} must be finite and {_LEAST_TOLERANCE:g} or more, not {value}."
            )
    return Tolerances(**values)
