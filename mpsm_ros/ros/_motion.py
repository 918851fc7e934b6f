"""One motion of the arm, with the checks before, during and after it."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from rclpy.clock import Clock

from mpsm_ros._errors import ErrorCode, MpsmError, PlanningError
from mpsm_ros._shapes import Array
from mpsm_ros.ros._controller import Controller, Goal, Publication
from mpsm_ros.ros._joint_states import JointStates
from mpsm_ros.ros._tracking import Tolerances, Tracker, largest, offsets, starting_from

if TYPE_CHECKING:
    from mpsm_ros.planning import Family
    from mpsm_ros.scene import Scene
    from mpsm_ros.trajectory import Trajectory

PATIENCE = 2.0
"""Seconds that a controller gets to appear, to answer a goal, or to confirm a stop"""
UNCONFIRMED = "The stop was not confirmed, so the arm may still move: use the emergency stop."

_PERIOD = 0.02
_REST_TRAVEL = 1e-3
"""An arm is at rest when no joint moves further than this (rad or m) in one of these times (s)"""
_BEFORE_A_START, _AFTER_A_STOP = 0.05, 0.3

Report = Callable[[str, float], None]
"""Takes a stage, and the progress from 0 to 1"""


@dataclass(frozen=True)
class Cell:
    """What a motion commands and watches."""

    controller: Controller
    joint_states: JointStates
    scene: Callable[[], Scene]
    clock: Clock


class Motion:
    """`run` blocks its thread for the whole motion; `stop` may come from any other, at any time."""

    def __init__(self, cell: Cell, tolerances: Tolerances) -> None:
        self._cell, self._tolerances = cell, tolerances
        self._lock = threading.Lock()
        self._over = threading.Event()
        self._reason: MpsmError | None = None
        self._command: Goal | Publication | None = None
        self._confirmed = True

    @property
    def commanded(self) -> bool:
        """Whether the checks were passed, and the controller was sent the trajectory."""
        return self._command is not None

    @property
    def unconfirmed(self) -> bool:
        """Whether the arm was told to stop, and there is still no sign that it has."""
        return not (self._confirmed or (isinstance(self._command, Goal) and self._command.ended.is_set()))

    def stop(self, reason: MpsmError) -> None:
        """Halts the controller at once, or keeps the motion from starting. `run` raises the first reason."""
        with self._lock:
            self._reason = self._reason or reason
            self._over.set()
            if self._command:
                self._command.halt()

    def run(self, family: Family, trajectory: Trajectory, report: Report, simulation_only: bool) -> None:
        """Returns once the measured arm is at the goal. Otherwise stops it and raises."""
        self._family, self._robot = family, family.robot
        try:
            self._follow(*self._start(trajectory, simulation_only), report)
        except Exception as error:
            self.stop(error if isinstance(error, MpsmError) else MpsmError(f"Internal error: {error!r}."))
            assert self._reason
            if self._command is None:
                raise self._reason from error
            self._confirmed = self._confirm_stop(self._command)
            if self.unconfirmed:
                raise MpsmError(f"{self._reason} {UNCONFIRMED}", self._reason.code) from error
            raise self._reason from error
        finally:
            self._over.set()

    def _start(self, shown: Trajectory, simulation_only: bool) -> tuple[Trajectory, Tracker, Scene]:
        controller = self._cell.controller
        self._pause(0.0)
        if not self._now():
            raise MpsmError("use_sim_time is set, but nothing is published on /clock.", ErrorCode.TIMED_OUT)
        measured = self._at_rest(lambda: self._pause(_BEFORE_A_START))
        if measured is None:
            raise MpsmError("The arm is moving. It must be at rest to start.", ErrorCode.START_STATE_INVALID)
        gap = offsets(self._robot, measured, shown.positions[0])
        if np.abs(gap).max() > self._tolerances.start:
            at_end = (
                np.abs(offsets(self._robot, measured, shown.positions[-1])).max() <= self._tolerances.start
            )
            hint = "It is at the other end: change `reverse`." if at_end else "Train from where the arm is."
            raise MpsmError(
                f"The arm is not at the trajectory's start: {largest(self._robot, gap)} away, and "
                f"start_tolerance is {self._tolerances.start:g}. {hint}",
                ErrorCode.START_STATE_INVALID,
            )
        controller.require(self._over, PATIENCE)
        trajectory = starting_from(self._robot, shown, measured)
        tracker = Tracker(self._robot, trajectory, self._tolerances)
        scene = self._cell.scene()
        self._certify(trajectory, scene, 0.0, "The trajectory is not safe in the scene as it is now.")
        drift = offsets(self._robot, self._measure(), measured)
        if np.abs(drift).max() > _REST_TRAVEL:
            raise MpsmError(
                f"The arm moved during the checks: {largest(self._robot, drift)} away.",
                ErrorCode.START_STATE_INVALID,
            )
        with self._lock:
            self._pause(0.0)
            if simulation_only and not controller.simulated:
                raise MpsmError(f"This goal is for the embedded simulator, which {controller.name} is not.")
            self._began = self._now()
            self._command = controller.send(
                trajectory,
                self._tolerances,
                lambda: tracker.hold(
                    *self._cell.joint_states.latest(shown.joint_names), self._now() - self._began
                ),
            )
        return trajectory, tracker, scene

    def _follow(self, trajectory: Trajectory, tracker: Tracker, scene: Scene, report: Report) -> None:
        command, controller = self._command, self._cell.controller
        assert command
        sent = ticked = self._scene_checked = time.monotonic()
        elapsed = 0.0
        threading.Thread(target=self._guard, args=(trajectory, tracker, scene), daemon=True).start()
        while True:
            self._pause(_PERIOD)
            ended = isinstance(command, Goal) and command.ended.is_set()
            if isinstance(command, Goal) and command.error:
                raise command.error
            if not ended and not controller.present:
                raise MpsmError(
                    f"The controller at {controller.name} has gone.", ErrorCode.COMMUNICATION_FAILURE
                )
            now = time.monotonic()
            if not command.answered and now - sent > PATIENCE:
                raise MpsmError(f"The controller at {controller.name} does not answer.", ErrorCode.TIMED_OUT)
            if now - self._scene_checked > self._tolerances.scene_age:
                raise MpsmError(
                    f"The scene could not be checked within scene_timeout, {self._tolerances.scene_age:g} s.",
                    ErrorCode.COLLISION_CHECKING_UNAVAILABLE,
                )
            measured, previous, elapsed = self._measure(), elapsed, self._now() - self._began
            if elapsed > previous:
                ticked = now
            elif now - ticked > PATIENCE:
                raise MpsmError("The clock stands still. Is /clock published?", ErrorCode.TIMED_OUT)
            tracker.follow(measured, elapsed)
            played = ended if isinstance(command, Goal) else elapsed >= trajectory.duration
            if played and tracker.at_goal(measured):
                report("done", 1.0)
                return
            if command.answered and tracker.stalled(measured, elapsed):
                raise self._stall(tracker, measured, ended)
            report("moving", tracker.time / trajectory.duration)

    def _stall(self, tracker: Tracker, measured: Array, ended: bool) -> MpsmError:
        if tracker.at_goal(measured):
            return MpsmError(
                "The arm is at the goal, but the controller gives no result.", ErrorCode.TIMED_OUT
            )
        claim = "The controller reported success, but the" if ended else "The"
        return MpsmError(
            f"{claim} arm stands still: {largest(self._robot, tracker.miss(measured))} from the goal. "
            "Are its motors on, and does its driver still take commands?",
            ErrorCode.CONTROL_FAILED,
        )

    def _guard(self, trajectory: Trajectory, tracker: Tracker, checked: Scene) -> None:
        """Certifies what remains whenever the scene changes; a large scene must not blind `_follow`."""
        try:
            while not self._over.wait(_PERIOD):
                if (scene := self._cell.scene()) is not checked:
                    self._certify(
                        trajectory, scene, tracker.time, "A scene change blocks the rest of the motion."
                    )
                checked, self._scene_checked = scene, time.monotonic()
        except MpsmError as error:
            if not self._over.is_set():
                self.stop(error)

    def _certify(self, trajectory: Trajectory, scene: Scene, from_time: float, failure: str) -> None:
        try:
            self._family.in_scene(scene).check(trajectory, from_time)
        except PlanningError as error:
            code = ErrorCode.MOTION_PLAN_INVALIDATED_BY_ENVIRONMENT_CHANGE
            raise MpsmError(f"{failure} {error}", code) from error

    def _confirm_stop(self, command: Goal | Publication) -> bool:
        def insist() -> None:
            with self._lock:
                command.halt()  # a controller may listen with best effort, and miss a message
            time.sleep(_AFTER_A_STOP)

        if isinstance(command, Publication):
            try:
                return self._at_rest(insist) is not None
            except MpsmError:
                return False
        for _ in range(10):
            if command.ended.wait(PATIENCE / 10):
                return True
            command.halt()
        return False

    def _at_rest(self, pause: Callable[[], None]) -> Array | None:
        """The arm's positions once it has settled, or None. Some drivers report every velocity as 0."""
        deadline = time.monotonic() + PATIENCE
        before, since = self._measure(), time.monotonic()
        while time.monotonic() < deadline:
            pause()
            measured, age = self._cell.joint_states.latest(self._robot.joint_names)
            if time.monotonic() - age > since:  # a new reading
                if np.abs(offsets(self._robot, measured, before)).max() <= _REST_TRAVEL:
                    return measured
                before, since = measured, time.monotonic()
            self._measure()
        return None

    def _measure(self) -> Array:
        positions, age = self._cell.joint_states.latest(self._robot.joint_names)
        if age > self._tolerances.state_age:
            raise MpsmError(
                f"The joint state is {age:.3g} s old, and joint_state_timeout is "
                f"{self._tolerances.state_age:g}. If it is still published, check use_sim_time and that "
                "the machines' clocks agree.",
                ErrorCode.ROBOT_STATE_STALE,
            )
        return positions

    def _pause(self, seconds: float) -> None:
        if self._over.wait(seconds):
            assert self._reason
            raise self._reason

    def _now(self) -> float:
        return self._cell.clock.now().nanoseconds * 1e-9
